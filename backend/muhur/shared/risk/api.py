from fastapi import APIRouter

from muhur.core.access.guards import CaseWorkerKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.web.context import PlatformOf
from muhur.shared.risk import blocks
from muhur.shared.risk.schemas import ProfileView

router = APIRouter(prefix="/users", tags=["risk"])


@router.get("/{id:path}/risk-profile")
def get_risk_profile(platform: PlatformOf, _key: PersonReaderKey, id: str) -> ProfileView:
    with platform.db.read() as session:
        return ProfileView.of(session, people.known_user(session, id))


@router.delete("/{id:path}/block")
def lift_block(platform: PlatformOf, key: CaseWorkerKey, id: str) -> ProfileView:
    with platform.db.write() as session:
        person = people.known_user(session, id)
        blocks.lift(session, person, key)
        return ProfileView.of(session, person)
