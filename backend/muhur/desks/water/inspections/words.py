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
    "setting.inspection.allowance_days": N_("Most days that get the allowance"),
    "setting.inspection.silent_percent": N_("Only billed on later days, in percent of the highest daily use"),
    "setting.inspection.tampering_days": N_("Days of typical use that tampering costs where no drop shows"),
    "setting.inspection_plan.holidays_of": N_("Country of the public holidays"),
    "setting.inspection_plan.days_off": N_("Other days off, such as 2027-03-08"),
    "setting.inspection_plan.missed_visits": N_("Missed visits that open a case"),
    "setting.inspection_plan.ranked_percent": N_("Homes that are visited for their rank, in percent"),
    "setting.inspection_plan.rest_days": N_("Days before a home's rank brings another visit"),
    "setting.inspection_plan.random_percent": N_("Visits that are drawn at random, in percent"),
    "setting.inspection_plan.unannounced": N_("Ranked and random visits come unannounced"),
    "plan.did.booked": N_("Visits that got a day: %(count)s."),
    "plan.did.moved": N_("Visits that were moved: %(count)s."),
    "plan.did.announced": N_("Citizens who were told their day: %(count)s."),
    "plan.did.cancelled": N_("Inspections that were no longer needed: %(count)s."),
    "case.step.revised_not_fraud": N_("The citizen won their appeal, so this is not fraud"),
    "case.step.revised_fraud": N_("The chain has dropped the answer to the appeal, so this is fraud again"),
    "case.type.no_access": N_("The inspector does not get in"),
    "case.type.unchecked_verdict": N_("A verdict that was sent past the pages"),
    "case.type.doubtful_index": N_("Check an inspector's index"),
    "kind.inspection.cancelled": N_("Inspection cancelled"),
    "kind.inspection.warned": N_("Last warning"),
    "kind.inspection.warning_withdrawn": N_("Last warning withdrawn"),
    "inspection.missed": N_("Missed"),
    "inspection.refused": N_("Refused"),
    "inspection.unannounced": N_("Unannounced"),
    "inspection.cancelling": N_("Being cancelled"),
    "inspection.holiday": N_("Holiday"),
    "inspection.scattered": N_("Several districts"),
    "inspection.overbooked": N_("Too many"),
    "inspection.cause.random": N_("Drawn at random"),
    "inspection.cause.ranked": N_("Unusual use"),
    "inspection.cause.mark_to_clear": N_("A mark to clear"),
    "inspection.doubt.early": N_("This was entered before the day of the visit."),
    "inspection.doubt.blank_photo": N_("The photo shows nothing."),
    "inspection.doubt.used_photo": N_("This photo was used before, in another inspection or in a reading."),
    "inspection.doubt.other_serial": N_("The photo shows another meter's serial."),
    "inspection.doubt.other_index": N_("The reader sees %(m3)s m³ in the photo."),
    "inspection.doubt.too_low": N_("The index is below the last one, which was %(m3)s on %(read_at)s."),
    "inspection.doubt.too_high": N_(
        "The index is %(used)s m³ past the last one, which was %(m3)s on %(read_at)s. That is far more than this "
        "home uses."
    ),
    "inspection.explain.early": N_("Why did you come early?"),
    "inspection.explain.blank_photo": N_("Why is there no better photo?"),
    "inspection.explain.used_photo": N_("Why is it the same photo?"),
    "inspection.explain.other_serial": N_("How do you know that it is this home's meter?"),
    "inspection.explain.other_index": N_("Why does your figure differ from the reader's?"),
    "inspection.explain.too_low": N_("Why is the index lower?"),
    "inspection.explain.too_high": N_("Why is the index so high?"),
    "signal.inspection.never_reported": N_(
        "No reading came for %(days)s days. Another %(m3)s m³ were never reported. They go to billing, with no penalty."
    ),
    "signal.inspection.made_up": N_(
        "For %(days)s days this home reported %(reported)s m³, where it used to use %(usual)s. The meter has now "
        "jumped. At its highest rate, %(litres)s litres a day, %(m3)s m³ of the jump belong to those days."
    ),
    "signal.inspection.catch_up": N_(
        "The reading %(index)s was sent once the visit was known, and jumped by %(jump)s m³. So only what was "
        "reported before then counts as reported."
    ),
    "signal.inspection.allowed_jump": N_(
        "The reading %(index)s was sent once the visit was known, and jumped by %(jump)s m³. That is far above this "
        "home's use, but within the allowance, so the water is only billed."
    ),
    "signal.inspection.excused": N_("An appeal has excused %(m3)s m³."),
    "signal.inspection.lost": N_(
        "For %(days)s days this home reported %(reported)s m³, where it used to use %(usual)s. Over the "
        "%(lost_days)s days up to the visit, the lost water is estimated at %(m3)s m³."
    ),
    "signal.inspection.lost_typical": N_(
        "The readings show no drop, so the lost water is estimated at %(m3)s m³: %(days)s days of a typical home's "
        "%(litres)s litres a day."
    ),
    "signal.inspection.absent_after_warning": N_(
        "After a last warning, nobody was home at %(visits)s announced visits."
    ),
    "notice.visit_absent": N_("An inspector came on %(visit_at)s to read your meter, and found nobody at home."),
    "notice.visit_refused": N_("An inspector came on %(visit_at)s to read your meter, and was not let in."),
    "notice.access_absent": N_(
        "An inspector came on %(visit_at)s, and found nobody at home. After our last warning, that counts as refusing. "
        "Refusing at %(visits)s announced visits forfeits your deposit."
    ),
    "notice.no_access": N_(
        "The inspector was not let in at %(visits)s announced visits, so your deposit can now be forfeited. No new "
        "visit is planned. To get one, call the water office before %(until_at)s."
    ),
    "notice.last_warning": N_(
        "Last warning: the inspector could not read your meter. From now on, being out on an announced day counts as "
        "refusing, and refusing at %(visits)s visits forfeits your deposit. Call the water office to choose a day."
    ),
    "notice.warning_withdrawn": N_("Our last warning is withdrawn. Being out does not count as refusing."),
    "notice.verdict_mark_cleared": N_(
        "After your appeal, the drop in use that you confirmed no longer counts against you."
    ),
    "notice.verdict_unchecked": N_(
        "This verdict did not go through our usual checks, so the office is looking into it. It stands unless you "
        "appeal: open Appeals in the app, or ask at the water office."
    ),
    "notice.verdict_fraud_no_deposit": N_("The inspection's verdict is fraud. You have 30 days to appeal."),
    "notice.verdict_fraud_debt_no_deposit": N_(
        "The inspection's verdict is fraud, and you owe %(debt_amount)s. You have 30 days to appeal."
    ),
    "text.verdict_fraud_no_deposit": N_("An inspection has gone against you. You can appeal."),
    "text.verdict_fraud_debt_no_deposit": N_("After an inspection you owe %(debt_amount)s. You can appeal."),
    "countersign.agreed": N_("Agreed: sign it now"),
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
    "signal.inspection.no_visit": N_("Nothing was left to inspect, so this was settled without a visit."),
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
    "notice.visit_postponed": N_("The inspector's visit is put off. We will tell you the new day."),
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
