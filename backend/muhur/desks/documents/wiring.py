from muhur.base.feature import CaseType, Feature, Job, MenuItem, Panel
from muhur.base.policy_kind import Backtesting, PolicyKind, Replay
from muhur.base.refusals import N_
from muhur.desks.documents import api, casework, jobs, pages, review_api, scoring, staff_pages
from muhur.desks.documents.erasure import DISCLOSURE, ERASURE
from muhur.desks.documents.words import WORDS
from muhur.shared.cases.evidence import SECTIONS
from muhur_oracle.backtests import READINGS
from muhur_oracle.judges.document import DocumentPolicy

FEATURE = Feature(
    routers=[api.router, review_api.router, pages.router, staff_pages.router],
    jobs=[Job("read_documents", jobs.unread, jobs.read_documents, timed_as="documents", backlog=jobs.BACKLOG)],
    hooks=[SECTIONS.to(casework.section)],
    case_types=[CaseType(scoring.CASE_TYPE, staff_pages.DOCUMENT_READERS, closes_in_bulk=False)],
    policies=[
        PolicyKind(
            scoring.POLICY,
            DocumentPolicy,
            N_("Company documents"),
            backtest=Backtesting(365, Replay(scoring.KIND, READINGS[scoring.POLICY])),
        )
    ],
    menu=[MenuItem(N_("Documents"), "/app/staff/documents", staff_pages.DOCUMENT_READERS, order=40)],
    panels=[Panel("documents/staff_panel.html", staff_pages.of_person, staff_pages.DOCUMENT_READERS, order=20)],
    public_links={"/app/apply": N_("Apply as a travel agency")},
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    words=WORDS,
)
