# Sample data for /openapi.json.

paths:
  /fraud-cases/{case_id}: 1

operations:
  PATCH /fraud-cases/{case_id}:
    request: {status: CLOSED, outcome: fraud, note: The cardholder did not make this purchase.}

schemas:
  CaseView: &case
    case_id: 1
    person_id: 1
    user_id: U1
    opened_by: SYSTEM
    case_type: PAYMENT_FRAUD
    status: OPEN
    priority: HIGH
    opened_at: 2026-03-12T10:00:01Z
  CaseWithHistory:
    <<: *case
    status: CLOSED
    outcome: fraud
    history:
      - {action_id: 1, action_type: opened, actor: SYSTEM, decision_id: 1, timestamp: 2026-03-12T10:00:01Z}
      - action_id: 2
        action_type: closed
        actor: Fraud desk
        note: The cardholder did not make this purchase.
        decision_id: 5
        timestamp: 2026-03-12T10:00:01Z
  CaseOpened:
    case_id: 1
    user_id: U1
    case_type: PAYMENT_FRAUD
    priority: HIGH
  CaseClosed:
    case_id: 1
    user_id: U1
    case_type: PAYMENT_FRAUD
    outcome: fraud
