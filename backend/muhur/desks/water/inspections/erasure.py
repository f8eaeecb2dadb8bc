"""What erasing a person means at this desk."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.chain import copy, outbox
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.inspections import planning, verdicts
from muhur.desks.water.inspections.models import (
    DECIDED,
    Finding,
    FindingPhotoKey,
    FirstRoutine,
    Inspection,
    MissedVisit,
    PlanRequest,
    PlanRun,
    SignedVerdict,
    Verdict,
)


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    inspection = planning.open_of(session, person.id)
    is_opening = inspection and inspection.action and inspection.action.state in outbox.OPEN
    # A routine visit that has not begun is no obstacle: the erasure cancels it.
    is_routine = inspection and inspection.can_wait and not (inspection.findings or inspection.missed)
    return {
        "chain": is_opening or verdicts.is_settling(session, person.id),
        "inspection": (inspection or _is_open_on_chain(session, person)) and not is_routine,
    }


def _call_off(session: Session, person: Person) -> None:
    if _is_open_on_chain(session, person):
        outbox.order(session, VAULT, "cancelInspection", person.wallet)


def _is_open_on_chain(session: Session, person: Person) -> bool:
    return bool(copy.standing(session, VAULT, person.wallet).get("inspectionId"))


ERASURE = Erasure(
    owned=[
        Inspection.person_id,
        PlanRequest.person_id,
        Verdict.person_id,
        FirstRoutine.person_id,
        Finding.inspection_id,
        FindingPhotoKey.finding_id,
        MissedVisit.inspection_id,
        SignedVerdict.inspection_id,
    ],
    files=[Finding.photo, Finding.preview],
    impersonal=[PlanRun],
    obstacles=_obstacles,
    prepare=_call_off,
)


DISCLOSURE: list[Shown | Withheld] = [
    Shown(
        Inspection,
        N_("Inspections"),
        without=[
            Inspection.created_at,
            Inspection.due_on,
            Inspection.target_on,
            Inspection.deadline_on,
            Inspection.inspector_wallet,
            Inspection.is_unannounced,
            Inspection.is_pinned,
            Inspection.priority,
            Inspection.number,
            Inspection.is_unsent,
        ],
        only=Inspection.state.in_(DECIDED) | Inspection.announced_on.is_not(None),
    ),
    Shown(MissedVisit, N_("Missed visits"), without=[MissedVisit.sent_key]),
    Shown(
        Verdict,
        N_("Verdicts"),
        without=[Verdict.key, Verdict.needs_check, Verdict.effects],
        only=Verdict.decision_id.is_not(None),
    ),
    # The preview is the photo that the citizen's page shows. The original can say whose phone took it.
    Shown(
        Finding,
        N_("What inspectors found"),
        without=[
            Finding.inspector_wallet,
            Finding.photo,
            Finding.read_m3,
            Finding.doubts,
            Finding.explanations,
            Finding.sent_key,
            Finding.facts,
            Finding.figures,
        ],
        only=Finding.id.in_(select(Verdict.finding_id).where(Verdict.decision_id.is_not(None))),
    ),
    *(Withheld(model, Why.VISITS) for model in (PlanRequest, FirstRoutine, SignedVerdict)),
    Withheld(FindingPhotoKey, Why.CHECKS),
]
