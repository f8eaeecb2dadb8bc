from muhur.cases import api, pages, tables
from muhur.feature import Feature, MenuItem, Panel
from muhur.people.access import READERS
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.CASES, tables.STEPS],
    menu=[MenuItem(N_("Cases"), "/app/staff/cases", READERS, order=70)],
    panels=[Panel("cases/panel.html", pages.of_person, READERS, order=70)],
    words={
        "case.status.unclosed": N_("Not closed"),
        "case.status.OPEN": N_("Open"),
        "case.status.IN_PROGRESS": N_("In progress"),
        "case.status.CLOSED": N_("Closed"),
        "case.priority.LOW": N_("Low"),
        "case.priority.MEDIUM": N_("Medium"),
        "case.priority.HIGH": N_("High"),
        "case.priority.CRITICAL": N_("Critical"),
        "case.whose.mine": N_("Mine"),
        "case.step.opened": N_("Opened"),
        "case.step.joined": N_("A decision was added"),
        "case.step.taken": N_("Taken"),
        "case.step.noted": N_("Note"),
        "case.step.assigned": N_("Assigned"),
        "case.step.unassigned": N_("Handed back"),
        "case.step.prioritised": N_("Priority changed"),
        "risk.confirmed_fraud": N_("A case was closed as fraud"),
        "case.step.closed": N_("Closed"),
        "kind.case.closed": N_("Case closed"),
        "result.fraud": N_("Fraud"),
        "result.not_fraud": N_("Not fraud"),
    },
)
