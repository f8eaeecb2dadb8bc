# Sample data for /openapi.json.

paths:
  /reports/{name}: rules

operations:
  GET /reports/{name}:
    text/csv: |
      day,rule_id,hits,wins,suppressed,shadow_hits,frauds,not_frauds,precision
      2026-03-12,large-payment,1,1,0,0,1,0,1.0000

schemas:
  RuleDay:
    day: 2026-03-12
    rule_id: large-payment
    hits: 1
    wins: 1
    suppressed: 0
    shadow_hits: 0
    frauds: 1
    not_frauds: 0
    precision: 1.0
