from fastapi import APIRouter

from muhur.people import service as people
from muhur.people.access import CaseWorkerKey, ReaderKey
from muhur.risk import blocks
from muhur.risk.schemas import ProfileView
from muhur.web.context import PlatformOf

router = APIRouter(prefix="/users", tags=["risk"])


@router.get("/{id:path}/risk-profile")
def get_risk_profile(platform: PlatformOf, _key: ReaderKey, id: str) -> ProfileView:
    with platform.db.read() as session:
        return ProfileView.of(session, people.known_user(session, id))


@router.delete("/{id:path}/block")
def lift_block(platform: PlatformOf, key: CaseWorkerKey, id: str) -> ProfileView:
    with platform.db.write() as session:
        person = people.known_user(session, id)
        blocks.lift(session, person, key)
        return ProfileView.of(session, person)
