# Sample data for /openapi.json.

paths:
  /decisions/{decision_id}: 1

operations:
  GET /search:
    parameters: {q: Örnek}
  GET /decisions/{decision_id}/receipt:
    200:
      chain_id: 31337
      ledger: "0x5FbDB2315678afecb367f032d93F642f64180aa3"
      epoch: 0
      size: 43
      proof:
        - 2fa9245cd50910738f38b5056704123f628f1e90cc180d26c54ba0c18ec8e252
        - fc6ff93318c2663adaacfac92ca3004b34435e45c9a4a37a2f3bf83fe6c8ed36
        - a5cdaafe9af257c72b0f7b3c3c1ae001924e25e5325342b1627c092a0d97e872
        - 8cf8739436782cbd965fc7404c70c33fa394cf279f64a27cc5009705f862b886
        - 75bca4c1f256c7d1fb23892a04d3cd590451c9f0bc2bd59988cc43b3abce96e2
        - 3217d69f48f5228d2b761541b5ad52f949a731a424a81278af41c939ffbd5f8c
      index: 13
      envelope:
        format: 1
        kind: event
        time: 2026-03-12T10:00:01.624223Z
        subject: 615379563be0fd05eccfbe13145d965a
        outcome: {result: TEMPORARY_BLOCK, suppressed: []}
        judge: rules/2
        policy: {name: rules, version: 4, hash: 28b3293fe0a099fb9af0e3874640b63deb86307a3b31e7834896f8c001228389}
        facts_hash: d820ffc2e1056b6871bef74c7bc9a552ef02aba01627b1b8149fc2d2ccd394ed
        reasons_hash: 785b99bc9e103ed74055a88ec53f76e6d8e04e7c6ed5d55d681ff285aa36ff46
      facts:
        salt: d8d8bcc063d5711370fa5398d3430d7e
        value:
          desk: events
          values:
            value: "9000"
            "@id": e5f7a7b70a11495f992be1b5
            "@type": PAYMENT
            "@at": 2026-03-12T09:58:00.000000Z
            "@value": "9000"
            "@card": 11d7e2466f8de64b0f1aa436
            "@device": 12c9c06587006bdb1c48ad66
            "@ip": 8685b9ef5124f03065d2cf8f
            "@merchant": acd25927e1ec6a9283c93f21
            "@about": 088c2188c47478fceca4abdb16d67e2c
      reasons:
        salt: b72063c3f61f3165a8c6e4a8e754d7c1
        value: [{signal: rule_won, values: {rule: large-payment, action: TEMPORARY_BLOCK}}]
      policy:
        rules:
          - rule_id: large-payment
            condition: value > 5000
            action: TEMPORARY_BLOCK
            priority: 10
            is_active: true
            merchant: null
            signal: null
            is_shadow: false
        lists: {stolen_cards: [tok_5d10, tok_81f3]}
        payment_default: process_non_3d
        reject_blocked: true
        expiries: {stolen_cards: {tok_81f3: 2030-03-19T12:00:00Z}}

schemas:
  DecisionView:
    decision_id: 1
    kind: event
    person_id: 1
    user_id: U1
    timestamp: 2026-03-12T10:00:01Z
    triggered_rules: [large-payment]
    selected_action: TEMPORARY_BLOCK
    outcome: {result: TEMPORARY_BLOCK, suppressed: []}
    reasons:
      - signal: rule_won
        values: {rule: large-payment, action: TEMPORARY_BLOCK}
        sentence: The rule large-payment fired and decided.
  FoundView:
    kind: person
    id: 3
    label: Ayşe Örnek · S-1001 · Örnek Sokak 12/3
    url: /app/staff/people/3
