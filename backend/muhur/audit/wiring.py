from muhur.audit import checker, pages
from muhur.auth.roles import Role
from muhur.feature import Feature, MenuItem
from muhur.refusals import N_

FEATURE = Feature(
    routers=[pages.router, checker.router],
    menu=[MenuItem(N_("Audit"), pages.PAGE, [Role.AUDITOR], order=85)],
    words={
        "sealed.match": N_("Matches our records"),
        "sealed.other": N_("Not in our records"),
        "change.approved": N_("Granted"),
        "change.refused": N_("Revoked"),
    },
)
