from muhur.base.feature import CaseType, Feature, Finder, Job, Listener, MenuItem, Panel, Schedule
from muhur.base.policy_kind import PolicyKind
from muhur.base.refusals import N_
from muhur.base.roles import RECORD_READERS, Role
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import history
from muhur.desks.water.homes.menu import METERS
from muhur.desks.water.inspections import (
    api,
    booking,
    casework,
    countersigning,
    countersigning_pages,
    finding,
    jobs,
    pages,
    plan_pages,
    runs,
    staff_pages,
    tables,
    timetable,
    vault,
    verdict_pages,
    verdicts,
    visits,
)
from muhur.desks.water.inspections.announcements import WEBHOOKS
from muhur.desks.water.inspections.erasure import DISCLOSURE, ERASURE
from muhur.desks.water.inspections.words import WORDS
from muhur.shared.cases.evidence import SECTIONS
from muhur.shared.messages.models import FROM_ENTRY
from muhur_oracle.judges.inspection_2 import InspectionPolicy

CHANGES_A_PLAN = (
    "DepositSlashed",
    "HoldClaimed",
    "NoticeGiven",
    "NoticeCancelled",
    "InspectionOpened",
    "InspectionReassigned",
    "InspectionCancelled",
    "WalletReplaced",
)

FEATURE = Feature(
    routers=[
        api.router,
        pages.router,
        staff_pages.router,
        plan_pages.router,
        verdict_pages.router,
        countersigning_pages.router,
    ],
    jobs=[
        Job("settle_verdict", jobs.verdicts_due, jobs.settle_verdict),
        Job("plan_inspection", jobs.plans_due, jobs.plan, backlog=jobs.PLANS_BACKLOG, is_bulk=True),
        Job("choose_visits", jobs.runs_to_choose, runs.choose, is_bulk=True),
        Job("draw_random_visits", jobs.runs_to_draw, runs.draw, is_bulk=True),
        Job("hand_on_visits", jobs.closed_inspectors, jobs.hand_on_visits),
    ],
    schedules=[Schedule("plan_inspections", f"0 {runs.MORNING.hour} * * *", runs.catch_up)],
    listeners=[
        Listener(VAULT, vault.VERDICT, verdicts.hear),
        Listener(VAULT, vault.OVERTURN, verdicts.hear_of_overturn),
        *(Listener(VAULT, event, jobs.hear_of_home) for event in CHANGES_A_PLAN),
        *(Listener(VAULT, event, jobs.hear_of_role) for event in ("RoleGranted", "RoleRevoked")),
    ],
    hooks=[
        history.CHANGED.to(jobs.hear_of_change),
        FROM_ENTRY.to(verdicts.from_entry),
        SECTIONS.to(casework.section),
    ],
    case_types=[CaseType(name, RECORD_READERS) for name in casework.OWN_TYPES],
    exports=[tables.INSPECTIONS, tables.DEBTS],
    finders=[Finder(finding.find_visits, [Role.INSPECTOR], order=30, hint=N_("name, number, address, phone"))],
    policies=[
        PolicyKind(visits.POLICY, InspectionPolicy, N_("Inspection verdicts")),
        PolicyKind(timetable.POLICY, timetable.PlanPolicy, N_("Inspection plan")),
    ],
    menu=[
        MenuItem(N_("Inspections"), booking.CITIZENS_PAGE, order=25),
        MenuItem(N_("Inspections"), staff_pages.PAGE, RECORD_READERS, order=15, also=[plan_pages.PAGE], group=METERS),
        MenuItem(N_("Second signatures"), countersigning_pages.PAGE, countersigning.OFFICERS, order=17, group=METERS),
    ],
    panels=[
        Panel("inspections/panel.html", pages.summary, order=5),
        Panel("inspections/staff_panel.html", staff_pages.of_person, RECORD_READERS, order=35),
    ],
    webhooks=WEBHOOKS,
    erasure=ERASURE,
    disclosure=DISCLOSURE,
    words=WORDS,
)
