from muhur.auth.roles import RECORD_READERS
from muhur.documents import api, jobs, pages, review_api, scoring, staff_pages
from muhur.documents.words import WORDS
from muhur.feature import Feature, Job, MenuItem, Panel
from muhur.refusals import N_
from muhur_oracle.judges.document import DocumentPolicy

FEATURE = Feature(
    routers=[api.router, review_api.router, pages.router, staff_pages.router],
    jobs=[Job("read_documents", jobs.unread, jobs.read_documents)],
    policies={scoring.POLICY: DocumentPolicy},
    menu=[MenuItem(N_("Documents"), "/app/staff/documents", RECORD_READERS, order=40)],
    panels=[Panel("documents/staff_panel.html", staff_pages.of_person, RECORD_READERS, order=20)],
    words=WORDS,
)
