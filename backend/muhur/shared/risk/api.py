from datetime import timedelta

from fastapi import APIRouter
from pydantic import Field

from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web.context import PlatformOf
from muhur.core.web.schemas import Body
from muhur.shared.risk import blocks
from muhur.shared.risk.schemas import ProfileView

router = APIRouter(prefix="/users", tags=["risk"])


class NewBlock(Body):
    minutes: int = Field(ge=1, le=blocks.MAX_MINUTES, description="From now.")


@router.get("/{id:path}/risk-profile")
def get_risk_profile(platform: PlatformOf, _key: PersonReaderKey, id: str) -> ProfileView:
    """A user's risk score from 0 to 100, the signals behind it, and the end of any block."""
    with platform.db.read() as session:
        return ProfileView.of(session, people.known_user(session, id))


@router.delete("/{id:path}/block")
def lift_block(platform: PlatformOf, key: CaseWorkerKey, id: str) -> ProfileView:
    """End a user's block now, and tell them. 409 if they are not blocked."""
    with platform.db.write() as session:
        person = people.known_user(session, id)
        blocks.lift(platform, session, person, key)
        return ProfileView.of(session, person)


@router.post("/{id:path}/block")
def set_block(platform: PlatformOf, key: CaseWorkerKey, id: str, block: NewBlock) -> ProfileView:
    """Blocks a user as a rule would, and tells them. 409 if they are blocked for that long already."""
    with platform.db.write() as session:
        person = people.known_user(session, id)
        blocks.set_by_hand(platform, session, person, key, timedelta(minutes=block.minutes))
        return ProfileView.of(session, person)
