from fastapi import APIRouter
from pydantic import BaseModel, Field

from muhur.core.access.guards import CaseWorkerKey
from muhur.core.tables import history
from muhur.core.web.context import PlatformOf
from muhur.core.web.schemas import Body
from muhur.desks.screening.engine.outcomes import service
from muhur_oracle.rules.evidence import Moment, OptionalText

router = APIRouter(tags=["outcomes"])


class NewOutcome(Body):
    payment_id: OptionalText = None
    event_id: OptionalText = None
    is_fraud: bool
    known_at: Moment = Field(default=None, description="By default now.")


class Labelled(BaseModel):
    is_new: bool


@router.post("/outcomes")
def add_outcome(platform: PlatformOf, key: CaseWorkerKey, new: NewOutcome) -> Labelled:
    """Say whether a stored payment or event was fraud. What was said of it before holds until `known_at`."""
    known_at = new.known_at and history.moment(platform, new.known_at)
    with platform.db.write(quiet=True) as session:
        is_new = service.label(session, new.payment_id, new.event_id, new.is_fraud, known_at)
        service.note_labels(session, key, int(is_new))
    return Labelled(is_new=is_new)
