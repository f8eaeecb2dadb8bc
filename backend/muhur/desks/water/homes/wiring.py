from muhur.base.feature import CITIZENS, Erasure, Feature, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Role
from muhur.desks.water.homes import api, contact, contact_pages, invitation_api, invitation_pages, pages, tables
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.homes.models import Invitation, Meter, MeterIndex

FEATURE = Feature(
    routers=[api.router, invitation_api.router, pages.router, contact_pages.router, invitation_pages.router],
    imports=[tables.ENROLMENTS, tables.READINGS],
    menu=[
        MenuItem(N_("Enrol"), "/app/staff/enrol", [Role.CLERK], order=31, group=METERS),
        MenuItem(N_("Invitations"), invitation_pages.PAGE, [Role.CLERK], order=32, group=CITIZENS),
        MenuItem(N_("Your details"), contact.PAGE, order=95),
    ],
    panels=[
        Panel("homes/use_panel.html", pages.use, order=40),
        Panel("homes/meter_panel.html", pages.use, RECORD_READERS, order=20),
        Panel("homes/contact_panel.html", contact_pages.panel, RECORD_READERS, order=21),
    ],
    erasure=Erasure(owned=[Meter.person_id, MeterIndex.meter_id, Invitation.person_id]),
    words={
        "setting.history_days": N_("Days of history"),
        "setting.min_period_days": N_("Shortest period, in days"),
        "table.enrolments": N_("Enrolments"),
        "table.readings": N_("Past meter readings"),
        "kind.citizen.enrolled": N_("Enrolment"),
        "remark.other_contact": N_(
            "Some contact details differ from the stored ones, which were kept. Correct them on the person's page."
        ),
        "kind.citizen.invited": N_("Invitation by letter"),
        "kind.contact.changed": N_("Change of contact details"),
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
    },
)
