# Sample data for /openapi.json.

paths:
  /risk-rules/{rule_id}: large-payment
  /lists/{name}: stolen_cards

operations:
  POST /risk-rules:
    request: {rule_id: large-payment, condition: value > 5000, action: TEMPORARY_BLOCK, priority: 10}
  PUT /risk-rules/{rule_id}:
    request: {priority: 5}
    200: {priority: 5, version: 3}
    202: {difference: [{kind: rule, name: large-payment, before: {priority: 10}, after: {priority: 5}}]}
  PUT /lists/{name}:
    request: {items: [tok_07aa, tok_5d10]}
    202:
      <<: &waits {policy: rules, state: waiting, proposed_by: "key:1"}
      difference: [{kind: list, name: stolen_cards, before: null, after: [tok_07aa, tok_5d10]}]
  DELETE /lists/{name}:
    202: {<<: *waits, difference: [{kind: list, name: stolen_cards, before: [tok_5d10, tok_81f3], after: null}]}
  DELETE /risk-rules/{rule_id}:
    202: {<<: *waits, difference: [{kind: rule, name: large-payment, before: {condition: value > 5000}, after: null}]}
  PATCH /lists/{name}:
    202: {<<: *waits, difference: [{kind: list, name: stolen_cards, before: [tok_07aa], after: [tok_81f3]}]}
    request:
      add: [tok_81f3]
      remove: [tok_07aa]
      details:
        tok_81f3: {note: Reported by the bank, expires_at: 2030-03-19T12:00:00Z}
  GET /lists/{name}/items:
    200: {items: [tok_81f3, tok_5d10]}
  POST /outcomes:
    request: {payment_id: P2001, is_fraud: true}

schemas:
  RuleView: &rule
    rule_id: large-payment
    condition: value > 5000
    action: TEMPORARY_BLOCK
    priority: 10
    is_active: true
    is_shadow: false
    opens_case: false
    desk: events
    sentence: If the value is more than 5,000, block the user for a while.
    version: 2
  SavedRule:
    <<: *rule
    warnings: []
  WaitingRule:
    change_id: 2
    policy: rules
    state: waiting
    base_version: 2
    difference:
      - kind: rule
        name: large-payment
        before: null
        after: {rule_id: large-payment, condition: value > 5000, action: TEMPORARY_BLOCK, priority: 10}
    drafted_by: key:1
    proposed_by: key:1
    created_at: 2026-03-12T10:00:01Z
    warnings: []
  NamedList:
    name: stolen_cards
    items: [tok_07aa, tok_5d10]
    version: 3
  ChangedItems:
    name: stolen_cards
    added: 1
    removed: 1
    count: 2
    version: 4
  ItemView:
    item: tok_81f3
    added_by: key:1
    added_at: 2026-03-12T10:00:01Z
    expires_at: 2030-03-19T12:00:00Z
    note: Reported by the bank
    noted_by: key:1
    noted_at: 2026-03-12T10:00:01Z
  Labelled:
    is_new: true
