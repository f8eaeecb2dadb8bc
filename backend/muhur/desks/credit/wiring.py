from muhur.base import long_runs
from muhur.base.feature import Feature, MenuItem, Panel, Schedule
from muhur.base.refusals import N_
from muhur.desks.credit import api, pages, policy, runs, staff_pages, tables
from muhur.desks.credit.erasure import DISCLOSURE, ERASURE
from muhur.desks.credit.models import Run
from muhur.desks.credit.words import WORDS

FEATURE = Feature(
    routers=[api.router, pages.router, staff_pages.router],
    heavy_routes=["POST /api/admin/recalculate-credit-scores"],
    jobs=[long_runs.job("credit_run", Run, runs.step, timed_as="credit")],
    schedules=[Schedule("credit_scores", "0 0 * * *", runs.catch_up)],
    imports=tables.KINDS,
    policies=[policy.CREDIT],
    menu=[
        MenuItem(
            N_("Credit scores"),
            "/app/staff/credit",
            staff_pages.CREDIT_READERS,
            order=28,
            also=["/app/staff/policies/credit/draft"],
        )
    ],
    panels=[
        Panel("credit/panel.html", pages.of_person, order=5),
        Panel("credit/panel.html", pages.of_person, staff_pages.CREDIT_READERS, order=45),
    ],
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    words=WORDS,
)
