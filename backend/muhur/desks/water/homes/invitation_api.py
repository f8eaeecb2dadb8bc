from datetime import datetime

from fastapi import APIRouter, Request
from pydantic import Field

from muhur.core.access.guards import ClerkKey
from muhur.core.web.context import Id, PlatformOf, origin
from muhur.core.web.schemas import Body, View
from muhur.desks.water.homes import contact, invitations
from muhur.desks.water.homes.models import InvitedBy

router = APIRouter(tags=["citizens"])


class InvitationBody(Body):
    by: InvitedBy = InvitedBy.MESSAGE


class InvitationView(View):
    id: int
    created_at: datetime
    by: InvitedBy
    link: str | None = Field(None, description="For your own letter. It signs the citizen in, and is shown only here.")
    expires_at: datetime | None = Field(None, description="Of `link`.")


class BulkInvitation(Body):
    district: str | None = Field(None, description="By default, every district.")


class Invited(View):
    invited: int
    unreachable: int = Field(description="How many need a letter, since no message can reach them.")


@router.post("/citizens/{citizen_id}/invitations", status_code=201)
def invite(
    request: Request, platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: InvitationBody | None = None
) -> InvitationView:
    """Sends a link to the citizen's phone and e-mail address at once, or answers with a link for a letter."""
    with platform.db.write() as session:
        if body is None or body.by is InvitedBy.MESSAGE:
            return InvitationView.model_validate(invitations.send(platform, session, citizen_id))
        letter = invitations.letter(session, key, contact.enrolled(session, citizen_id))
        link = {"link": origin(request) + letter.path, "expires_at": letter.expires_at}
        return InvitationView.model_validate(letter.invitation).model_copy(update=link)


@router.post("/invitations")
def invite_all(platform: PlatformOf, _key: ClerkKey, body: BulkInvitation | None = None) -> Invited:
    """Sends a message to every citizen who has no invitation yet. Text messages wait for daytime."""
    with platform.db.write() as session:
        invited, unreachable = invitations.send_all(platform, session, body.district if body else None)
    return Invited(invited=invited, unreachable=unreachable)
