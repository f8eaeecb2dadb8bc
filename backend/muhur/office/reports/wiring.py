from muhur.base.feature import RECORDS, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.office.reports import api, pages
from muhur.shared.changes.access import POLICY_READERS

FEATURE = Feature(
    routers=[api.router, pages.router],
    heavy_routes=["GET /app/staff/reports/{name}/{form}"],
    menu=[MenuItem(N_("Reports"), "/app/staff/reports", POLICY_READERS, order=29, group=RECORDS)],
    words={
        "series.won": N_("Won"),
        "series.agreed": N_("Same action as the winner"),
        "series.gave_points": N_("Gave points"),
        "series.suppressed": N_("Suppressed"),
        "series.shadowed": N_("In shadow"),
        "series.precision": N_("Precision, %%"),
        "idle.never_fires": N_("Never fired"),
        "idle.never_wins": N_("Never won"),
    },
)
