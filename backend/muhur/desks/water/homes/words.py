from muhur.base.refusals import N_

WORDS = {
    "setting.history_days": N_("Days of history"),
    "setting.min_period_days": N_("Shortest period, in days"),
    "table.enrolments": N_("Enrolments"),
    "table.readings": N_("Meter readings"),
    "kind.citizen.enrolled": N_("Enrolment"),
    "remark.other_contact": N_(
        "Some contact details differ from the stored ones, which were kept. Correct them on the person's page."
    ),
    "remark.blocks_replacement": N_(
        "Some wallets wait to replace a citizen's lost one, and enrolling them blocks that. See Lost wallets."
    ),
    "kind.citizen.invited": N_("Invitation by letter"),
    "kind.contact.changed": N_("Change of details"),
    "notice.contact_changed": N_("The phone number or e-mail address that we have for you has been changed."),
    "notice.invitation": N_("You can now send your water meter reading and see your deposit on your phone."),
    "invited.message": N_("By message, on %(sent_at)s"),
    "invited.letter": N_("By letter, on %(sent_at)s"),
    "invitation.number": N_("Subscriber number: %(reference)s"),
    "invitation.title": N_("Send your water meter reading from your phone"),
    "invitation.offer": N_(
        "You can now send us a photo of your meter, and see your water use and your deposit. It is free, and you "
        "need no app and no password."
    ),
    "invitation.how": N_("Point your phone's camera at this code and tap the link, or type the address under it."),
    "invitation.care": N_(
        "The code works once, until %(expires_at)s. It opens your own records, so show it to nobody else."
    ),
    "kind.meter.swapped": N_("Meter swap"),
    "source.enrolment": N_("Enrolment"),
    "source.swap": N_("Meter swap"),
    "source.import": N_("Imported"),
    "source.photo": N_("Photo"),
    "source.inspection": N_("Inspection"),
    "source.correction": N_("Corrected by an inspection"),
    "source.typed": N_("Typed, no photo"),
    "source.usage": N_("From a bill"),
    "source.move_out": N_("Move-out"),
    "doubt.new_meter": N_("The citizen says that the meter was replaced. If it was, record the swap first."),
    "doubt.above_next": N_("It is above the next reading: %(m3)s m³ on %(read_at)s."),
    "doubt.lower": N_(
        "It is below the last reading: %(m3)s m³ on %(read_at)s. If that one is wrong, or the meter was swapped, put "
        "that right first."
    ),
    "doubt.much": N_("That would be %(used)s m³ since the reading of %(m3)s on %(read_at)s."),
    "doubt.steep": N_(
        "That would be %(used)s m³ since the reading of %(m3)s on %(read_at)s. This home usually uses about %(usual)s."
    ),
    "table.move_outs": N_("Move-outs"),
    "found.meter": N_("Meters"),
    "table.usage": N_("Past use, from bills"),
    "remark.not_read": N_("Estimates and adjustments are no readings, and were left out."),
    "remark.vacant": N_("Some rows are of days on which their subscriber did not have the meter, and were left out."),
    "remark.undone": N_("Some rows say what staff have since corrected or undone, and were not taken again."),
    "remark.between_bills": N_("Some bills fall between bills that were imported before, and were left out."),
    "remark.long_gap": N_(
        "Some bills follow a long gap. If a bill is missing there, the worked-out indexes are too low from then on."
    ),
    "kind.citizen.moved_out": N_("Move-out"),
    "kind.citizen.stayed": N_("Move-out undone"),
    "kind.meter.absence": N_("Absence"),
    "kind.meter.request": N_("Request about the meter"),
    "result.declared": N_("Told beforehand"),
    "result.ended": N_("Ended"),
    "result.objection": N_("Objection to a reading"),
    "result.new_meter": N_("The meter was replaced"),
    "result.unchanged": N_("Nothing was changed"),
    "notice.number_changed": N_("Your subscriber number is now %(number)s."),
    "notice.meter_swapped": N_("We have recorded your new meter, %(serial)s."),
    "notice.moved_out": N_(
        "We have recorded that you moved out on %(left_at)s, with the meter at %(m3)s m³. If that is wrong, call us."
    ),
    "notice.stayed": N_("Your move-out was recorded by mistake. Your subscription goes on."),
    "notice.absence_noted": N_("We have noted that your home is empty from %(first_at)s to %(last_at)s."),
    "notice.objection_refused": N_("We have looked at your objection, and the reading stays. See why."),
    "notice.new_meter_refused": N_("We have not recorded a new meter for you. See why."),
    "notice.reading_due": N_("It is time to read your water meter. Please send us a photo of it."),
    "notice.reading_due_again": N_(
        "We still have no reading from you. Please send a photo of your water meter, or call us with the figure. "
        "Otherwise we may estimate your use or send an inspector."
    ),
}
