"""What erasing a person means at this desk."""

from sqlalchemy.orm import Session

from muhur.base.feature import Erasure
from muhur.core.chain import copy, outbox
from muhur.core.people.models import Person
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.inspections import planning, verdicts
from muhur.desks.water.inspections.models import (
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
