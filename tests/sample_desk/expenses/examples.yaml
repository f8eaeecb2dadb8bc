# Sample data for /openapi.json.

operations:
  POST /expenses:
    request: {user_id: U1, receipt: R-2041, lira: 350}

schemas:
  ClaimView: {decision_id: 7, result: accepted}
