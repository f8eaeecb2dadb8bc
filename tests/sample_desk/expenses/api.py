from fastapi import APIRouter

from muhur.core.access.guards import ClerkKey
from muhur.core.web.context import PlatformOf
from muhur.core.web.schemas import Body, View
from muhur.desks.expenses import service

router = APIRouter(prefix="/expenses", tags=["expenses"])


class NewClaim(Body):
    user_id: str
    receipt: str
    lira: int


class ClaimView(View):
    decision_id: int
    result: str


@router.post("")
def send_claim(platform: PlatformOf, _key: ClerkKey, body: NewClaim) -> ClaimView:
    """Decide on an expense claim. One above the policy's limit is refused."""
    with platform.db.write() as session:
        claim, _ = service.claim(session, body.user_id, body.receipt, body.lira)
        return ClaimView(decision_id=claim.decision.id, result=claim.decision.result["result"])
