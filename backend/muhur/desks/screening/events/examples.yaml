# Sample data for /openapi.json.

paths:
  /events/{event_id}: E1001

operations:
  POST /events:
    request: &event
      event_id: E1001
      user_id: U1
      service: Paycell
      event_type: PAYMENT
      value: 9000
      unit: TRY
      meta: {merchant: Örnek Elektronik, card: tok_4c9e, device_id: dev-7f21, ip: 198.51.100.7}
      timestamp: 2026-03-12T09:58:00Z
  POST /events/batch:
    request:
      - *event
      - {event_id: E1002, user_id: U2, service: BiP, event_type: LOGIN, meta: device=new}
    200:
      items:
        - {}
        - {event_id: E1002, user_id: U2, decision_id: 2, triggered_rules: [], selected_rule: null, selected_action: null,
           case_id: null, blocked_until: null}

schemas:
  EventDecision: &decision
    decision_id: 1
    event_id: E1001
    user_id: U1
    triggered_rules: [large-payment]
    selected_rule: large-payment
    selected_action: TEMPORARY_BLOCK
    timestamp: 2026-03-12T09:58:00Z
    case_id: 1
    blocked_until: 2026-03-13T10:00:01Z
    point_shares: {}
    warnings: []
  EventView: &stored
    event_id: E1001
    user_id: U1
    service: Paycell
    event_type: PAYMENT
    value: "9000"
    unit: TRY
    meta: merchant=Örnek Elektronik;card=tok_4c9e;device_id=dev-7f21;ip=198.51.100.7
    timestamp: 2026-03-12T09:58:00Z
    decision_id: 1
    selected_action: TEMPORARY_BLOCK
    card: tok_4c9e
    device: dev-7f21
    ip: 198.51.100.7
    merchant: Örnek Elektronik
  EventDetails:
    <<: *stored
    answer: *decision
    outcome: {is_fraud: true, known_at: 2026-03-12T11:20:00Z, source: case}
  Summary:
    since: 2026-03-11T11:00:00Z
    until: 2026-03-12T11:00:00Z
    events: 2
    payments: 1
    actions: {TEMPORARY_BLOCK: 1, force_3d: 1}
    suppressed_actions: {}
    messages_sent: {TEMPORARY_BLOCK: 1}
    latest_messages: []
    actions_over_time:
      - {start: 2026-03-12T09:00:00Z, actions: {TEMPORARY_BLOCK: 1}}
      - {start: 2026-03-12T10:00:00Z, actions: {force_3d: 1}}
    triggered_rules: [{rule_id: large-payment, fired: 1, won: 1, suppressed: 0, over_time: [1, 0]}]
    users_by_risk_level: {LOW: 0, MEDIUM: 1, HIGH: 0}
    open_case_count: 1
