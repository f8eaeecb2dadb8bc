# Sample data for /openapi.json.

paths:
  /credit/accounts/{account}: ORNEK-1

operations:
  POST /credit/accounts:
    request:
      - {account: ORNEK-1, opened_on: 2025-06-02, opening_balance: "2500.00", holder: U7, name: Mehmet Örnek}
  POST /credit/transactions:
    request:
      - {transaction: T-90412, account: ORNEK-1, date: "2026-03-02T09:15:00+03:00", type: salary, amount: "42000.00"}
  POST /credit/loans:
    request:
      - {loan: L-311, account: ORNEK-1, granted_on: 2026-01-05, amount: "30000.00"}
  POST /credit/instalments:
    request:
      - {loan: L-311, due_on: 2026-02-05, amount: "2900.00", paid_on: 2026-02-04}
  POST /credit/term-deposits:
    request:
      - {deposit: D-58, account: ORNEK-1, opened_on: 2026-01-12, matures_on: 2026-07-12, amount: "10000.00"}
  POST /api/admin/recalculate-credit-scores:
    request: {}

schemas:
  Taken:
    added: 1
    unchanged: 0
  AccountView: &account
    account: ORNEK-1
    person_id: 8
    opened_on: 2025-06-02
    score: 55
    scored_on: 2026-03-12
    decision_id: 34
  AccountDetails:
    <<: *account
    target: 60
    factors: [{signal: credit_base, points: 50, values: {}}, {signal: credit_age, points: 10, values: {days: "283"}}]
    history: [{day: 2026-03-12, score: 55, change: 5, decision_id: 34}]
  RunReport:
    scanned: 1
    raised: 1
    lowered: 0
    unchanged: 0
    failed: 0
    spam: {accounts: 0, burst: 0, small: 0, busy: 0}
    spammers: []
    failures: []
    id: 1
    day: 2026-03-12
    started_by: key:1
    started_at: 2026-03-12T10:00:04Z
    finished_at: 2026-03-12T10:00:04Z
