from muhur.auth.roles import RECORD_READERS
from muhur.cases import api, pages
from muhur.feature import Feature, MenuItem, Panel
from muhur.refusals import N_

FEATURE = Feature(
    routers=[api.router, pages.router],
    menu=[MenuItem(N_("Cases"), "/app/staff/cases", RECORD_READERS, order=70)],
    panels=[Panel("cases/panel.html", pages.of_person, RECORD_READERS, order=70)],
    words={
        "case.status.OPEN": N_("Open"),
        "case.status.IN_PROGRESS": N_("In progress"),
        "case.status.CLOSED": N_("Closed"),
        "case.priority.LOW": N_("Low"),
        "case.priority.MEDIUM": N_("Medium"),
        "case.priority.HIGH": N_("High"),
        "case.priority.CRITICAL": N_("Critical"),
        "case.step.opened": N_("Opened"),
        "case.step.joined": N_("A decision was added"),
        "case.step.taken": N_("Taken"),
        "case.step.noted": N_("Note"),
        "case.step.closed": N_("Closed"),
        "kind.case.closed": N_("Case closed"),
        "result.fraud": N_("Fraud"),
        "result.not_fraud": N_("Not fraud"),
    },
)
