from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import RISK, Erasure, Feature, MenuItem, Panel
from muhur.base.refusals import N_
from muhur.base.roles import PERSON_READERS
from muhur.shared.cases import api, pages, service, tables
from muhur.shared.cases.announcements import WEBHOOKS
from muhur.shared.cases.models import Case, CaseStep

FEATURE = Feature(
    routers=[api.router, pages.router],
    imports=[tables.CASES, tables.STEPS],
    menu=[MenuItem(N_("Cases"), "/app/staff/cases", PERSON_READERS, order=70, group=RISK)],
    panels=[Panel("cases/panel.html", pages.of_person, PERSON_READERS, order=70)],
    webhooks=WEBHOOKS,
    erasure=Erasure(owned=[Case.person_id, CaseStep.case_id], obstacles=service.obstacles_to_erasure),
    disclosure=[Withheld(Case, Why.CASES), Withheld(CaseStep, Why.CASES)],
    words={
        "table.case_actions": N_("Steps of cases"),
        "table.fraud_cases": N_("Cases"),
        "obstacle.case": N_("A case about them is open."),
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
