from muhur.base.refusals import N_

WORDS = {
    "setting.inspection.tolerance_percent": N_("Tolerance, in percent"),
    "setting.inspection.allowance_percent": N_("Allowance, in percent of the highest daily use"),
    "setting.inspection.allowance_m3": N_("Least allowance, in m³"),
    "setting.inspection.default_litres": N_("Litres a day where the history is short"),
    "setting.inspection.refused_visits": N_("Refused visits that count as fraud"),
    "setting.inspection_plan.interval_months": N_("Months between inspections"),
    "setting.inspection_plan.billing_days": N_("Days in a billing period"),
    "setting.inspection_plan.missed_periods": N_("Missed periods that call for a visit"),
    "setting.inspection_plan.announce_days": N_("Days of notice"),
    "setting.inspection_plan.urgent_days": N_("Days for an urgent visit"),
    "setting.inspection_plan.routine_days": N_("Days for a routine visit"),
    "setting.inspection_plan.visits_a_day": N_("Visits a day"),
    "setting.inspection_plan.working_days": N_("Working days (Monday is 1)"),
    "obstacle.inspection": N_("An inspection of their home is open."),
    "kind.inspection.verdict": N_("Inspection verdict"),
    "kind.inspection.undone": N_("Verdict undone by the chain"),
    "kind.inspection.requested": N_("Inspection asked for"),
    "kind.inspection.assigned": N_("Inspection assigned"),
    "kind.inspection.missed": N_("Visit missed"),
    "risk.inspection": N_("Inspection verdict"),
    "result.clean": N_("Clean"),
    "inspection.open": N_("Open"),
    "inspection.overdue": N_("Overdue"),
    "inspection.unassigned": N_("No inspector"),
    "inspection.clean": N_("Clean"),
    "inspection.fraud": N_("Fraud"),
    "inspection.cancelled": N_("Cancelled"),
    "inspection.overturned": N_("Overturned on appeal"),
    "table.inspections": N_("Inspections"),
    "table.debts": N_("Debts"),
    "found.visit": N_("My visits"),
    "inspection.cause.hold_to_return": N_("A hold to return"),
    "inspection.cause.unanswered": N_("No answer about a drop"),
    "signal.inspection.no_visit": N_("The hold had no cause left to inspect, so it was returned without a visit."),
    "notice.hold_to_return": N_(
        "The hold on %(amount)s of your deposit is being lifted. No inspector needs to visit, and we will tell you "
        "when it is back."
    ),
    "notice.verdict_no_visit": N_("The hold has ended, and %(amount)s is back in your deposit."),
    "inspection.cause.critical": N_("A critical score"),
    "inspection.cause.notice": N_("Notice to withdraw"),
    "inspection.cause.requested": N_("Asked for by the office"),
    "inspection.cause.silent": N_("No readings"),
    "inspection.cause.routine": N_("Routine"),
    "inspection.finding.measured": N_("Meter read"),
    "inspection.finding.tampering": N_("Tampering"),
    "inspection.finding.access_refused": N_("Access was refused"),
    "inspection.miss.absent": N_("Nobody was home"),
    "inspection.miss.refused": N_("Access was refused"),
    "inspection.reason.leak": N_("A leak"),
    "inspection.reason.more_use": N_("A real rise in use, such as guests or building work"),
    "inspection.reason.faulty_meter": N_("A faulty meter"),
    "inspection.reason.office_mistake": N_("A mistake in our own records"),
    "signal.inspection.reported": N_("Reported use: %(m3)s m³, up to the index %(index)s."),
    "signal.inspection.gap": N_("The meter is %(m3)s m³ past that index."),
    "signal.inspection.over_reported": N_("The meter is %(m3)s m³ short of that index. Over-reporting is no fraud."),
    "signal.inspection.allowance": N_(
        "Allowed for water since that reading: %(m3)s m³. That is %(days)s days and %(hours)s hours at "
        "%(litres)s litres a day, from this home's highest rate, plus %(extra)s m³."
    ),
    "signal.inspection.default_allowance": N_(
        "Allowed for water since that reading: %(m3)s m³. That is %(days)s days and %(hours)s hours at "
        "%(litres)s litres a day, the rate for a home with a short history, plus %(extra)s m³."
    ),
    "signal.inspection.charged": N_("An earlier verdict has already charged for %(m3)s m³."),
    "signal.inspection.accounted": N_("No water is unreported."),
    "signal.inspection.tolerated": N_("That leaves %(m3)s m³, which is within %(percent)s%% of the reported use."),
    "signal.inspection.unreported": N_(
        "That leaves %(m3)s m³ unreported, which is more than %(percent)s%% of the reported use."
    ),
    "signal.inspection.reason.leak": N_("The inspector puts this down to a leak."),
    "signal.inspection.reason.more_use": N_("The inspector puts this down to a real rise in use."),
    "signal.inspection.reason.faulty_meter": N_("The inspector puts this down to a faulty meter."),
    "signal.inspection.reason.office_mistake": N_("The inspector puts this down to a mistake in our own records."),
    "signal.inspection.tampering": N_("The meter was tampered with, so use cannot be measured."),
    "signal.inspection.access_refused": N_("Access was refused at %(visits)s announced visits."),
    "signal.inspection.direct": N_(
        "The inspector sent this verdict straight to the contract: %(real)s m³ used, %(reported)s m³ reported."
    ),
    "signal.inspection.direct.bare": N_("The inspector sent this verdict straight to the contract, with no figures."),
    "signal.inspection.earlier_policy": N_(
        "Signed just before the policy changed: %(real)s m³ used, %(reported)s m³ reported."
    ),
    "signal.inspection.earlier_policy.bare": N_("Signed just before the policy changed."),
    "notice.visit": N_("An inspector will visit on %(visit_at)s to read your meter. Please let them in."),
    "notice.visit_moved": N_("The inspector's visit is now on %(visit_at)s."),
    "notice.visit_cancelled": N_("The inspection of your meter was cancelled."),
    "notice.access_refused": N_(
        "The inspector was refused access to your meter. Refusing at %(visits)s announced visits forfeits your deposit."
    ),
    "notice.verdict_clean": N_("The inspection found nothing wrong."),
    "notice.verdict_clean_returned": N_("The inspection found nothing wrong. %(amount)s is back in your deposit."),
    "notice.verdict_fraud": N_(
        "The inspection's verdict is fraud. Your deposit of %(amount)s is forfeited. You have 30 days to appeal."
    ),
    "notice.verdict_fraud_debt": N_(
        "The inspection's verdict is fraud. Your deposit of %(amount)s is forfeited, and you owe %(debt_amount)s. "
        "You have 30 days to appeal."
    ),
    "text.verdict_fraud": N_("After an inspection your deposit of %(amount)s is forfeited. You can appeal."),
    "text.verdict_fraud_debt": N_(
        "After an inspection your deposit of %(amount)s is forfeited, and you owe %(debt_amount)s. You can appeal."
    ),
    "kind.inspection.countersignature": N_("Second officer"),
    "countersign.waiting": N_("Waits for a second officer"),
    "countersign.sent": N_("Countersigned"),
    "countersign.sent_back": N_("Sent back to the inspector"),
    "countersign.lapsed": N_("To be signed again"),
    "result.countersigned": N_("Countersigned"),
    "result.sent_back": N_("Sent back to the inspector"),
    "revert.SecondOfficerNeeded": N_(
        "The second signature has to be another officer's, to whom an admin gave that duty."
    ),
    "notice.verdict_undone": N_("The chain has dropped the inspection's verdict, so it does not count."),
    "log.FullSlashApplied": N_("Forfeited"),
    "log.DebtRecorded": N_("Debt recorded"),
    "log.DebtPaid": N_("Debt paid"),
    "revert.AmountExceedsDebt": N_("That is more than you owe. Reload the page."),
    "revert.NoOpenInspection": N_("This inspection is over. Reload the page."),
    "revert.NotTheAssignedInspector": N_("This visit is not yours, or was given to another inspector."),
    "story.cleared": N_("A clean inspection, which returned the hold"),
    "story.caught": N_("A fraud verdict after a confirmed drop, with a debt to pay"),
    "story.paid": N_("A fraud verdict whose debt is paid"),
    "story.visited": N_("The inspector visits today"),
}
