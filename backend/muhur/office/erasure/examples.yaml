# Sample data for /openapi.json.

schemas:
  Erased:
    decision_id: 37
    entries: 3
    rows: 3
    files: 0
