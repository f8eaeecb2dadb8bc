# Sample data for /openapi.json.

paths:
  /backtests/{backtest_id}: 1

operations:
  POST /backtests:
    request:
      rules:
        - {rule_id: large-prepaid, condition: 'amount > 1000 && cardType == "PREPAID"', action: reject}
    202: {state: running, percent: 0, finished_at: null, results: []}

schemas:
  BacktestView:
    backtest_id: 1
    policy: rules
    base_version: 4
    since: 2026-02-11
    until: 2026-03-12
    state: done
    percent: 100
    created_at: 2026-03-12T10:00:04Z
    results:
      - desk: payments
        tried:
          count: 426
          frauds: 45
          not_frauds: 255
          precision: 0.15
          recall: 1.0
          amounts: {TRY: "703257.25"}
          fraud_amounts: {TRY: "115706.35"}
        before:
          count: 97
          frauds: 22
          not_frauds: 45
          precision: 0.33
          recall: 0.49
          amounts: {TRY: "392659.44"}
          fraud_amounts: {TRY: "73800.26"}
        after:
          count: 102
          frauds: 25
          not_frauds: 45
          precision: 0.36
          recall: 0.56
          amounts: {TRY: "405063.37"}
          fraud_amounts: {TRY: "81469.31"}
        changed:
          count: 21
          frauds: 14
          not_frauds: 1
          precision: 0.93
          recall: 0.31
          amounts: {TRY: "82861.48"}
          fraud_amounts: {TRY: "62719.38"}
        rules:
          - count: 28
            frauds: 18
            not_frauds: 1
            precision: 0.95
            recall: 0.4
            amounts: {TRY: "105923.53"}
            fraud_amounts: {TRY: "75839.35"}
            rule_id: large-prepaid
            is_changed: true
            wins: 21
        thresholds: []
        moves: [{before: force_3d, after: reject, count: 16}, {before: process_non_3d, after: reject, count: 5}]
        examples:
          - at: 2026-02-16T06:11:10Z
            before: force_3d
            after: reject
            is_fraud: true
            stored_as: 44
            reference: P1043
        days: [{day: 2026-02-16, fraud: 1}]
        unlike_then: 0
        missing: {}
    finished_at: 2026-03-12T10:00:05Z
