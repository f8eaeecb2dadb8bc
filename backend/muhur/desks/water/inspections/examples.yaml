# Sample data for /openapi.json.

paths:
  /inspections/{inspection_id}: 5

schemas:
  InspectionView:
    id: 5
    person_id: 3
    created_at: 2026-03-12T10:00:01Z
    state: fraud
    cause: critical
    due_on: 2026-03-12
    target_on: 2026-03-26
    deadline_on: 2026-06-09
    visit_on: 2026-03-17
    inspector_id: 4
    inspector_wallet: "0x14dC79964da2C08b23698B3D3cc7Ca32193d9955"
    number: 5
    overdue: false
    refused_visits: 0
    missed_visits: 0
    announced_on: 2026-03-13
    verdict:
      transaction_hash: "0xf78973f32c424461458fb75591640b4bd79cd635b4caea03028c38593b465888"
      real_index: 1879
      real_m3: "112"
      reported_m3: "92"
      returned: "0"
      forfeited: "500000000000000000000"
      debt: "300000000000000000000"
      interest: "45000000000000000000"
      debt_left: "345000000000000000000"
      appeal: not_appealed
      decision:
        decision_id: 23
        kind: inspection.verdict
        person_id: 3
        user_id: S-1001
        timestamp: 2026-03-17T08:40:00Z
        triggered_rules: []
        selected_action: null
        outcome: {result: fraud}
        reasons: [{signal: inspection.gap, values: {m3: "21"}, sentence: The meter is 21 m³ past that index.}]
  InspectionDecided:
    user_id: S-1001
    citizen_id: 3
    inspection_id: 5
    subscriber: S-1001
    serial: "40172635"
    date: 2026-03-17
    district: Erenköy
    cause: critical
    state: fraud
    inspector: inspector
    index: 1879
    unreported_m3: 20
    returned: "0.00"
    forfeited: "500.00"
    debt: "345.00"
    appeal: none
