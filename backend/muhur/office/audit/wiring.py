from muhur.base.feature import RECORDS, Feature, MenuItem
from muhur.base.refusals import N_
from muhur.base.roles import Role
from muhur.office.audit import checker, export_api, pages
from muhur.office.audit.words import WORDS

FEATURE = Feature(
    routers=[pages.router, checker.router, export_api.router],
    heavy_routes=["GET /app/staff/audit/export", "GET /ledger/export"],
    menu=[MenuItem(N_("Audit"), pages.PAGE, [Role.AUDITOR], order=85, group=RECORDS)],
    words=WORDS,
)
