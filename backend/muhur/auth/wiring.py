from muhur.auth import pages
from muhur.feature import Feature
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router],
    words={
        "role.admin": N_("Admin"),
        "role.clerk": N_("Clerk"),
        "role.auditor": N_("Auditor"),
        "role.analyst": N_("Analyst"),
        "role.inspector": N_("Inspector"),
        "role.approver": N_("Recycling approver"),
        "role.arbiter": N_("Appeals officer"),
    },
)
