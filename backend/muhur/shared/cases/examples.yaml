# Sample data for /openapi.json.

paths:
  /fraud-cases/{case_id}: 1
  /fraud-cases/{case_id}/attachments/{attachment_id}: 1

operations:
  PATCH /fraud-cases/{case_id}:
    request: {status: CLOSED, outcome: fraud, reason: stolen_details, note: The cardholder did not make this purchase.}
    200: {status: CLOSED, outcome: fraud, reason: stolen_details, closed_at: 2026-03-12T11:20:00Z}
  POST /fraud-cases:
    request: {user_id: U1, priority: HIGH, note: The bank rang about this card.}
  POST /fraud-cases/{case_id}/reopen:
    request: {note: The bank has sent new papers.}
  POST /fraud-cases/{case_id}/attachments:
    request: {file: (a file of any kind)}
  GET /fraud-cases/{case_id}/attachments/{attachment_id}:
    application/octet-stream: (the file as it was attached)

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
    at_stake: "1200.00"
    due_at: 2026-03-13T10:00:01Z
  CaseWithHistory:
    <<: *case
    version: 2
    known_outcomes: [{decision_id: 1, is_fraud: true, source: chargeback}]
    history:
      - {action_id: 1, action_type: opened, actor: SYSTEM, decision_id: 1, timestamp: 2026-03-12T10:00:01Z}
      - {action_id: 2, action_type: noted, actor: Fraud desk, note: Rang the cardholder., timestamp: 2026-03-12T11:00:00Z}
  AttachmentView:
    attachment_id: 1
    name: letter.pdf
    size: 48213
    sha256: 5f0c1d7a9be34c2e8a6b41d0f3e7925c6d18ab40e9f27c35b1a8d46e0c93f7b2
    attached_by: Fraud desk
    attached_at: 2026-03-12T11:05:00Z
  CaseReport:
    since: 2026-02-11
    until: 2026-03-12
    backlog:
      - {priority: HIGH, hours_to_answer: 24, cases: 1, unassigned: 1, overdue: 0, at_stake: "1200.00", oldest_opened_at: 2026-03-12T10:00:01Z}
    closed: &closed {cases: 4, fraud: 1, not_fraud: 3, in_time: 4, fraud_amount: "2750.00", median_seconds: 5400, p90_seconds: 61200}
    by_priority: [{<<: *closed, key: HIGH}]
    by_type: [{<<: *closed, key: PAYMENT_FRAUD}]
    by_reason: [*closed]
    by_rule: [{<<: *closed, key: large-payment}]
    days: [{day: 2026-03-12, opened: 5, fraud: 1, not_fraud: 3}]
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
