from muhur.base.feature import Erasure, Feature, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Role
from muhur.desks.water.homes import api, pages, tables
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.homes.models import Meter, MeterIndex

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.ENROLMENTS, tables.READINGS],
    menu=[MenuItem(N_("Enrol"), "/app/staff/enrol", [Role.CLERK], order=31, group=METERS)],
    panels=[
        Panel("homes/use_panel.html", pages.use, order=40),
        Panel("homes/meter_panel.html", pages.use, RECORD_READERS, order=20),
    ],
    erasure=Erasure(owned=[Meter.person_id, MeterIndex.meter_id]),
    words={
        "setting.history_days": N_("Days of history"),
        "setting.min_period_days": N_("Shortest period, in days"),
        "table.enrolments": N_("Enrolments"),
        "table.readings": N_("Past meter readings"),
        "kind.citizen.enrolled": N_("Enrolment"),
        "kind.meter.swapped": N_("Meter swap"),
        "source.enrolment": N_("Enrolment"),
        "source.swap": N_("Meter swap"),
        "source.import": N_("Imported"),
        "source.photo": N_("Photo"),
        "source.inspection": N_("Inspection"),
        "source.correction": N_("Corrected by an inspection"),
    },
)
