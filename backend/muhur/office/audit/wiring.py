from muhur.base.feature import RECORDS, Feature, Finder, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS, Role
from muhur.office.audit import case_pages, checker, export_api, own_pages, pages, transactions
from muhur.office.audit.words import WORDS

FEATURE = Feature(
    routers=[
        pages.router,
        pages.transaction_router,
        checker.router,
        export_api.router,
        own_pages.router,
        own_pages.api_router,
        case_pages.router,
        case_pages.api_router,
    ],
    heavy_routes=["GET /app/staff/audit/export", "GET /ledger/export", *own_pages.DOWNLOADS, *case_pages.DOWNLOADS],
    finders=[Finder(transactions.find_transactions, PERSON_READERS, order=70, hint=N_("transaction hash"))],
    decision_filters=[transactions.OF_DECISIONS],
    panels=[
        Panel("audit/panel.html", own_pages.panel, order=85),
        Panel("audit/panel.html", own_pages.panel, PERSON_READERS, order=92),
    ],
    menu=[MenuItem(N_("Audit"), pages.PAGE, [Role.AUDITOR], order=85, group=RECORDS)],
    words=WORDS,
)
