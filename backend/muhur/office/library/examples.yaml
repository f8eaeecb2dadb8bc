# Sample data for /openapi.json.

paths:
  /rule-library/{name}: card-testing-device

operations:
  POST /rule-library/{name}/take:
    200: &drafted {state: draft, change_id: 4}
  POST /rule-library/take:
    200: {items: [*drafted]}

schemas:
  LibraryEntry:
    name: card-testing-device
    desk: payments
    title: Card testing from one device
    catches: Someone tries stolen cards one after another, to find those that work.
    rules:
      - rule_id: LIB-card-testing-device
        condition: payments_10min_distinct_card_by_device >= 5
        action: reject
        points: null
        sentence: If the number of different cards in payments from this device in the last 10 minutes is at least 5, reject the payment.
    fields: [card, uniqueDeviceId]
    event_types: []
    tables: []
    empty_tables: []
    state: available
    saved_as: []
