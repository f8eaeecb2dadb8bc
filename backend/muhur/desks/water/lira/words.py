"""The sentences for this folder's stored codes."""

from muhur.base.refusals import N_

WORDS = {
    "table.deposits": N_("Bank statements and earlier deposits"),
    "table.payouts": N_("Payouts"),
    "remark.outgoing": N_("Rows in which no money comes in are left out."),
    "remark.unknown_subscriber": N_("Some payments name no enrolled subscriber, so they wait under Cash desk."),
    "remark.unclear_purpose": N_(
        "Some payments may be for something else, such as a bill, so they wait under Cash desk."
    ),
    "obstacle.lira_leaving": N_("A payout of theirs has not left the chain yet."),
    "obstacle.lira_owed": N_("A payment of theirs is not settled, or a payout is not paid."),
    "obstacle.lira_deposit": N_("Their deposit has not been paid back."),
    "kind.lira.received": N_("Payment received"),
    "kind.lira.corrected": N_("Payment corrected"),
    "kind.lira.moved": N_("Payment moved to another subscriber"),
    "kind.lira.returned": N_("Payment returned"),
    "kind.lira.voided": N_("Payment struck out"),
    "kind.lira.reopened": N_("Payment reopened"),
    "kind.lira.to_bank": N_("Payout sent to the bank"),
    "kind.lira.paid_out": N_("Payout paid"),
    "kind.lira.payout_undone": N_("Payout made due again"),
    "kind.lira.iban": N_("Change of IBAN"),
    "purpose.deposit": N_("Deposit"),
    "call.payIn": N_("Recording a payment"),
    "call.credit": N_("Putting a payment into a wallet"),
    "call.payOut": N_("Recording a payout"),
    "purpose.debt": N_("Debt"),
    "paid_by.counter": N_("At the counter"),
    "paid_by.api": N_("From another system"),
    "paid_by.statement": N_("Bank statement"),
    "paid_by.earlier": N_("Held from before"),
    "paid_by.bank": N_("By bank transfer"),
    "paid_by.correction": N_("No money moved: it corrects a mistaken payment"),
    "lira.pending": N_("Being processed"),
    "lira.done": N_("Credited"),
    "lira.waiting": N_("Waiting"),
    "lira.returned": N_("Given back"),
    "lira.void": N_("Struck out"),
    "lira.due": N_("To be paid"),
    "lira.at_bank": N_("At the bank"),
    "lira.paid": N_("Paid"),
    "lira.unconfirmed": N_("Not confirmed"),
    "lira.cancelled": N_("Cancelled"),
    "lira.carried": N_("Carried over"),
    "payout_for.withdrawal": N_("Withdrawn deposit"),
    "payout_for.refund": N_("Refund after an appeal"),
    "payout_for.return": N_("Returned payment"),
    "waits.unknown_subscriber": N_("It names no enrolled subscriber."),
    "waits.unclear_purpose": N_("It is not clear what it is for."),
    "waits.below_minimum": N_("It is under the minimum deposit. It is used once further payments make up the rest."),
    "waits.above_debt": N_("It is more than the debt."),
    "waits.left_over": N_("It is what was left of a larger payment."),
    "waits.reopened": N_("A clerk has reopened it."),
    "waits.daily_cap": N_("It does not fit under today's cap on payments. The admin can raise the cap."),
    "waits.low_float": N_("The cash desk's float is too low. The admin has to add to it."),
    "waits.refused": N_("The contracts refused it."),
    "figure.received": N_("Received"),
    "figure.done": N_("Credited"),
    "figure.pending": N_("Being processed"),
    "figure.waiting": N_("Waiting"),
    "figure.returned": N_("Given back"),
    "figure.paid": N_("Paid out"),
    "figure.corrected": N_("Written off as mistakes"),
    "figure.kept": N_("Left with the utility"),
    "figure.due": N_("To be paid"),
    "figure.at_bank": N_("At the bank"),
    "figure.money_in": N_("Money in"),
    "figure.money_out": N_("Money out"),
    "figure.supply": N_("Receipts in existence"),
    "figure.float": N_("The cash desk's float"),
    "figure.in_vault": N_("In the vault"),
    "figure.forfeited": N_("Forfeited to the treasury"),
    "figure.rounding": N_("Debts rounded up to a kuruş"),
    "figure.fractions": N_("Fractions of a kuruş that wait for a next payout"),
    "figure.not_redeemed": N_("Paid out, and still on the chain"),
    "figure.redeemed_early": N_("Off the chain, and not yet paid out"),
    "difference.unbooked_in": N_("The chain has %(amount)s coming in that the books do not: transaction %(about)s."),
    "difference.unbooked_out": N_("The chain has %(amount)s going out that the books do not: transaction %(about)s."),
    "difference.used_too": N_("Payment %(about)s, of %(amount)s, was returned or struck out, but reached the chain."),
    "difference.unconfirmed": N_(
        "Payout %(about)s, of %(amount)s, is paid or at the bank, but the chain has dropped it."
    ),
    "difference.not_redeemed": N_("Payout %(about)s, of %(amount)s, is paid, but the contracts refuse to record that."),
    "difference.short": N_("The address %(about)s holds %(amount)s less than its payouts."),
    "difference.copy": N_(
        "The contract's totals differ from our copy of its logs by %(amount)s. Run muhur chain rebuild."
    ),
    "difference.supply": N_("The receipts in existence differ from money in less money out by %(amount)s."),
    "notice.lira_for_deposit": N_("We have received %(amount)s and added it to your deposit."),
    "notice.lira_for_debt": N_("We have received %(amount)s towards your debt."),
    "notice.lira_for_wallet": N_(
        "We have received %(amount)s and put it into your wallet. Pay it in from there: only you can."
    ),
    "notice.lira_below_minimum": N_(
        "We have received %(amount)s, which is under the minimum deposit. Pay the rest, or ask for it back."
    ),
    "notice.lira_above_debt": N_(
        "We have received %(amount)s, which is more than your debt. Our office will put it right."
    ),
    "notice.lira_voided": N_("We have struck out a payment of %(amount)s that was recorded for you by mistake."),
    "notice.lira_due_bank": N_("We will pay %(amount)s to your IBAN that ends in %(ending)s."),
    "notice.lira_due_counter": N_(
        "%(amount)s is ready for you. Bring your ID to our office to collect it, or to give us your IBAN."
    ),
    "notice.lira_paid_bank": N_("We have sent %(amount)s to your bank account."),
    "notice.lira_paid_counter": N_("We have paid you %(amount)s at the counter."),
    "notice.lira_paid_correction": N_(
        "We will not pay out %(amount)s, since it came from a payment that was recorded by mistake. If that is wrong,"
        " tell us."
    ),
    "notice.lira_not_paid": N_("Our message that %(amount)s was settled was wrong. We still owe it to you."),
    "notice.lira_payout_cancelled": N_(
        "Your payment of %(amount)s will not be given back after all. It waits at our office."
    ),
    "notice.lira_iban_set": N_(
        "Money that we owe you now goes to the IBAN that ends in %(ending)s. If it is not yours, tell us at once."
    ),
    "notice.lira_iban_removed": N_("We have removed your IBAN. Money that we owe you is now paid at the counter."),
}
