from muhur.auth.roles import RECORD_READERS, Role
from muhur.feature import Feature, MenuItem, Panel
from muhur.homes import api, imports, pages
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[imports.ENROLMENTS, imports.READINGS],
    menu=[MenuItem(N_("Enrol"), "/app/staff/enrol", [Role.CLERK], order=31)],
    panels=[
        Panel("homes/use_panel.html", pages.use, order=40),
        Panel("homes/meter_panel.html", pages.use, RECORD_READERS, order=20),
    ],
    words={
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
