from fastapi import APIRouter

from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web.context import PlatformOf
from muhur.shared.risk import blocks
from muhur.shared.risk.schemas import ProfileView

router = APIRouter(prefix="/users", tags=["risk"])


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
        blocks.lift(session, person, key)
        return ProfileView.of(session, person)
