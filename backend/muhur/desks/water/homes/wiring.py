from muhur.base.disclosure import Shown
from muhur.base.feature import CITIZENS, Erasure, Feature, Finder, Job, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Role
from muhur.desks.water.homes import (
    absence_pages,
    api,
    contact,
    contact_pages,
    finding,
    invitation_api,
    invitation_pages,
    move_out_pages,
    pages,
    sealing,
    tables,
    usage_table,
)
from muhur.desks.water.homes.announcements import WEBHOOKS
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.homes.models import Absence, CitizenRequest, Invitation, Meter, MeterIndex
from muhur.desks.water.homes.words import WORDS

FEATURE = Feature(
    routers=[
        api.router,
        absence_pages.api_router,
        invitation_api.router,
        move_out_pages.api_router,
        pages.router,
        move_out_pages.router,
        absence_pages.router,
        contact_pages.router,
        invitation_pages.router,
    ],
    jobs=[Job("seal_indexes", sealing.due, sealing.catch_up, is_bulk=True)],
    imports=[tables.ENROLMENTS, tables.READINGS, usage_table.USAGE, move_out_pages.MOVE_OUTS],
    finders=[Finder(finding.find_meters, RECORD_READERS, order=20, hint=N_("serial"))],
    menu=[
        MenuItem(N_("Enrol"), "/app/staff/enrol", [Role.CLERK], order=31, group=METERS),
        MenuItem(N_("Invitations"), invitation_pages.PAGE, [Role.CLERK], order=32, group=CITIZENS),
        MenuItem(N_("Your details"), contact.PAGE, order=95),
    ],
    panels=[
        Panel("homes/use_panel.html", pages.use, order=40),
        Panel("homes/subscriptions_panel.html", contact_pages.subscriptions, RECORD_READERS, order=1),
        Panel("homes/meter_panel.html", pages.use, RECORD_READERS, order=20),
        Panel("homes/contact_panel.html", contact_pages.panel, RECORD_READERS, order=21),
        Panel("homes/away_panel.html", absence_pages.coming, RECORD_READERS, order=36),
    ],
    webhooks=WEBHOOKS,
    erasure=Erasure(
        owned=[Meter.person_id, MeterIndex.meter_id, Invitation.person_id, Absence.person_id, CitizenRequest.person_id]
    ),
    disclosure=[
        Shown(Meter, N_("Meters"), without=[Meter.serial_key, Meter.row_key]),
        Shown(MeterIndex, N_("What your meter showed")),
        Shown(Invitation, N_("Invitations"), without=[Invitation.batch]),
        Shown(Absence, N_("Days away")),
        Shown(CitizenRequest, N_("Your objections and requests")),
    ],
    words=WORDS,
)
