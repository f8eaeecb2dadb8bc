from muhur.base.refusals import N_

WORDS = {
    "obstacle.appeal": N_("A penalty of theirs can still be appealed, or its appeal is undecided."),
    "obstacle.replacement": N_("Their wallet is being replaced."),
    "penalty.verdict": N_("Fraud verdict"),
    "penalty.ban": N_("Recycling ban"),
    "appeal.open": N_("Can be appealed"),
    "appeal.waiting": N_("Appeal waits for an answer"),
    "appeal.upheld": N_("Penalty upheld"),
    "appeal.overturned": N_("Penalty overturned"),
    "appeal.final": N_("Final"),
    "appeal.unanswered": N_("Not answered in time"),
    "appeal.reason.evidence_stands": N_("The evidence stands"),
    "appeal.reason.not_explained": N_("The appeal does not explain the finding"),
    "appeal.reason.not_proven": N_("Fraud is not proven"),
    "appeal.reason.staff_error": N_("Staff made a mistake"),
    "appeal.reason.faulty_equipment": N_("The meter or the scale was faulty"),
    "appeal.reason.innocent_cause": N_("There is an innocent cause, such as a leak"),
    "appeal.reason.unanswered": N_("Nobody answered within 60 days"),
    "appeal.reason.other": N_("A reason that is not on our list"),
    "kind.appeal": N_("Appeal"),
    "kind.forfeit": N_("Forfeited money"),
    "kind.refund": N_("Refund"),
    "kind.wallet.replacement": N_("Wallet replacement"),
    "kind.wallet.displaced": N_("Wallet taken over by another person's replacement"),
    "kind.wallet.blocked": N_("Wallet replacement blocked: the new wallet has come into use"),
    "case.type.wallet": N_("Wallet"),
    "result.filed": N_("Filed"),
    "result.upheld": N_("Penalty upheld"),
    "result.overturned": N_("Penalty overturned"),
    "result.released": N_("Sent to the treasury"),
    "result.claimed": N_("Claimed"),
    "result.proposed": N_("Proposed"),
    "result.approved": N_("Approved"),
    "result.cancelled": N_("Cancelled"),
    "result.completed": N_("Completed"),
    "call.settleUnansweredAppeal": N_("Granting an unanswered appeal"),
    "call.releaseForfeit": N_("Sending forfeited money to the treasury"),
    "call.completeReplacement": N_("Completing the wallet replacement"),
    "call.claimHoldFor": N_("Returning an expired hold"),
    "call.claimRefundFor": N_("Releasing a refund"),
    "log.VerdictOverturned": N_("Verdict overturned"),
    "log.RefundClaimed": N_("Refund claimed"),
    "log.ForfeitReleased": N_("Forfeited money sent to the treasury"),
    "notice.appeal_filed": N_("Your appeal is recorded. If nobody has answered by %(due_at)s, it succeeds."),
    "notice.verdict_upheld": N_("Your appeal was turned down: the fraud verdict stands."),
    "notice.verdict_overturned": N_(
        "Your appeal succeeded. Anything that the verdict took is back in your deposit, and any debt from it is "
        "cancelled. Whatever you had paid of that debt is yours again."
    ),
    "notice.verdict_reminder": N_("The time to appeal against the verdict of your inspection is nearly over."),
    "notice.ban_reminder": N_("The time to appeal against your recycling ban is nearly over."),
    "notice.verdict_final": N_("An inspection's verdict against you is final, and %(amount)s goes to the treasury."),
    "notice.counter.appeal": N_("Our office appealed for you. If you did not ask for that, call us."),
    "result.appeal": N_("Appeal"),
    "text.verdict_upheld": N_("Your appeal was turned down: the verdict stands."),
    "text.forfeit_released": N_("The verdict is final, and %(amount)s has gone to the treasury."),
    "notice.new_account_proposed": N_(
        "Staff have proposed to move you to a new account, as if you had lost your phone or wallet. If you did not "
        "ask for this, cancel it now."
    ),
    "notice.new_account_approved": N_(
        "You will be moved to a new account on %(ready_at)s. If you did not ask for this, cancel it now."
    ),
    "notice.new_account_cancelled": N_("The move to a new account is cancelled. Nothing has changed."),
    "notice.new_account_completed": N_(
        "Your deposit and record have moved to your new account. Set up your screen lock for it. Any notice to "
        "withdraw has to be given again."
    ),
    "notice.ban_upheld": N_("Your appeal was turned down: the recycling ban stands."),
    "notice.ban_overturned": N_("Your appeal succeeded. The recycling ban is lifted."),
    "notice.forfeit_released": N_("The fraud verdict is final, and %(amount)s has gone to the treasury."),
    "notice.refund_claimed": N_("Your refund is released. After any debt, it comes to %(amount)s."),
    "notice.refund_used": N_("After any debt, nothing is left of your refund to pay out."),
    "notice.replacement_proposed": N_(
        "Staff have proposed to replace your wallet with %(wallet)s. If you did not ask for this, cancel it now."
    ),
    "notice.replacement_approved": N_(
        "Your wallet will be replaced with %(wallet)s on %(ready_at)s. If you did not ask for this, cancel it now."
    ),
    "notice.replacement_blocked": N_(
        "Your lost wallet cannot be replaced, because the new one has come into use. Ask the water office to start "
        "again with an unused wallet."
    ),
    "notice.replacement_cancelled": N_("The replacement of your wallet is cancelled. Nothing has changed."),
    "notice.replacement_completed": N_(
        "Your wallet is now %(wallet)s, and your deposit and record have moved to it. Any notice to withdraw has to "
        "be given again."
    ),
    "revert.AppealTimeOver": N_("The 30 days for an appeal have run out."),
    "revert.NotAppealable": N_("This has already been appealed, and there is only one appeal."),
    "revert.NoPendingAppeal": N_("No appeal waits for an answer here. Reload the page."),
    "revert.AnswerTimeOver": N_("The 60 days for an answer have run out, so the appeal has succeeded."),
    "revert.ConflictOfInterest": N_("The same person cannot be on both sides of this. Someone else has to do it."),
    "revert.NoSuchReplacement": N_("That replacement is no longer proposed. Reload the page."),
    "revert.ReplacementAlreadyProposed": N_("A replacement is already proposed for this wallet. Cancel that first."),
    "revert.ReplacementAlreadyApproved": N_("This replacement is already approved."),
    "revert.WalletInUse": N_("The new wallet already has a deposit or a record of its own. Use an unused one."),
    "revert.WalletRetired": N_("That wallet has been replaced, and can no longer be used. Reload the page."),
    "story.appellant": N_("Has appealed a recycling ban, and waits for the answer"),
}
