from muhur.base.feature import RECORDS, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.office.audit import checker, pages

FEATURE = Feature(
    routers=[pages.router, checker.router],
    menu=[MenuItem(N_("Audit"), pages.PAGE, [Role.AUDITOR], order=85, group=RECORDS)],
    words={
        "sealed.match": N_("Matches our records"),
        "sealed.other": N_("Not in our records"),
        "change.approved": N_("Granted"),
        "change.refused": N_("Revoked"),
    },
)
