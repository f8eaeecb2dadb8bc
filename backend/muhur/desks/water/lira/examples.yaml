# Sample data for /openapi.json.

paths:
  /lira/payments/{payment_id}: 1
  /payouts/{payout_id}: 1

operations:
  POST /citizens/{citizen_id}/payments:
    request: {amount: "500.00", reference: DK-2026-00417, purpose: deposit}
  PUT /citizens/{citizen_id}/iban:
    request: {iban: TR33 0006 1005 1978 6457 8413 26}
  POST /lira/payments/{payment_id}/use:
    request: {citizen_id: 3, purpose: deposit}
  POST /lira/payments/{payment_id}/void:
    request: {reason: "It pays a water bill, not a deposit."}
    200: {status: void}
  POST /payouts/{payout_id}/paid:
    request: {reference: EFT-88213, method: bank}
    200: {status: paid, method: bank, reference: EFT-88213, paid_on: 2026-03-12}
  POST /payouts/{payout_id}/undo:
    request: {reason: The bank sent the transfer back.}

schemas:
  PaymentView:
    id: 1
    created_at: 2026-03-12T10:00:02Z
    citizen_id: 3
    amount: "500.00"
    reference: DK-2026-00417
    purpose: deposit
    source: api
    paid_on: 2026-03-12
    status: pending
  PayoutView:
    id: 1
    created_at: 2026-03-12T10:00:03Z
    citizen_id: 3
    amount: "500.00"
    origin: return
    status: due
    iban: TR330006100519786457841326
  IbanBody:
    iban: TR330006100519786457841326
  ReconciliationView:
    block: 35
    is_compared: true
    figures:
      waiting: "0"
      pending: "0"
      done: "1000000000000000000000"
      returned: "500000000000000000000"
      void: "500000000000000000000"
      received: "1500000000000000000000"
      due: "500000000000000000000"
      at_bank: "0"
      paid: "0"
      corrected: "0"
      kept: "1500000000000000000000"
      rounding: "0"
      money_in: "1000000000000000000000"
      money_out: "0"
      fractions: "0"
      not_redeemed: "0"
      redeemed_early: "0"
      forfeited: "0"
      in_vault: "1000000000000000000000"
    differences: []
