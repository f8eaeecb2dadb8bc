from muhur.credit import api, imports, pages, policy_pages, runs, staff_pages
from muhur.credit.assessing import POLICY
from muhur.credit.words import WORDS
from muhur.feature import Feature, Job, MenuItem, Panel, Schedule
from muhur.refusals import N_
from muhur_oracle.judges.credit_policy import CreditPolicy

FEATURE = Feature(
    routers=[api.router, pages.router, staff_pages.router, policy_pages.router],
    jobs=[Job("credit_run", runs.waiting, runs.finish)],
    schedules=[Schedule("credit_scores", "0 0 * * *", runs.catch_up)],
    imports=imports.KINDS,
    policies={POLICY: CreditPolicy},
    menu=[MenuItem(N_("Credit scores"), "/app/staff/credit", staff_pages.READERS, order=28)],
    panels=[
        Panel("credit/panel.html", pages.of_person, order=5),
        Panel("credit/panel.html", pages.of_person, staff_pages.READERS, order=45),
    ],
    words=WORDS,
)
