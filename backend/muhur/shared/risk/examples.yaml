# Sample data for /openapi.json.

paths:
  /users/{id}: U1

operations:
  POST /users/{id}/block:
    request: {minutes: 1440}
  DELETE /users/{id}/block:
    200: {blocked_until: null}

schemas:
  ProfileView:
    user_id: U1
    risk_score: 60
    risk_level: MEDIUM
    signals: [large-payment]
    blocked_until: 2026-03-13T10:00:01Z
  BlockLifted:
    decision_id: 4
    user_id: U1
  BlockSet:
    decision_id: 4
    user_id: U1
    blocked_until: 2026-03-13T10:00:01Z
