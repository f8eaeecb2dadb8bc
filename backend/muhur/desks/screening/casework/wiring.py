from muhur.base.feature import Feature
from muhur.base.refusals import N_
from muhur.desks.screening.casework import section
from muhur.shared.cases import evidence
from muhur.shared.cases import service as cases

FEATURE = Feature(
    hooks=[evidence.SECTIONS.to(section.of), cases.STAKE.to(section.stake)],
    words={
        "case.blocking_hint": N_("Their card payments are rejected until then, and they get a message."),
        "case.step.listed": N_("Added to a list"),
        "case.step.list_asked": N_("Asked to add to a list"),
        "series.usual": N_("Outside this case"),
        "series.in_case": N_("In this case"),
    },
)
