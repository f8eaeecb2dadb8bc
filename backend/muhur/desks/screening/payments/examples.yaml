# Sample data for /openapi.json.

paths:
  /payments/{payment_id}: P2001

operations:
  POST /payments/evaluate:
    request: &payment
      payment_id: P2001
      amount: "1500.00"
      currency: TRY
      merchant: Örnek Elektronik
      user_id: U2
      card: tok_81f3
      cardBin: "400000"
      cardType: PREPAID
      ipAddress: 198.51.100.7
      uniqueDeviceId: dev-7f21

schemas:
  PaymentDecision: &decision
    decision_id: 3
    payment_id: P2001
    user_id: U2
    action: force_3d
    triggered_rules: [prepaid-card]
    selected_action: force_3d
    timestamp: 2026-03-12T10:00:01Z
    point_shares: {}
    warnings: []
    selected_rule: prepaid-card
  CardPaymentView: &stored
    <<: *payment
    device: dev-7f21
    ip: 198.51.100.7
    timestamp: 2026-03-12T10:00:01Z
    decision_id: 3
    action: force_3d
  CardPaymentDetails:
    <<: *stored
    answer: *decision
