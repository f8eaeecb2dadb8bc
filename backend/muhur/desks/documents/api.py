"""The applicant's API. Applying needs no key, and gives the token that the other routes ask for."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from muhur.base.refusals import NotFound
from muhur.core.access.guards import key_holder
from muhur.core.web.context import Id, PlatformOf, origin
from muhur.core.web.rendering import phrasing
from muhur.desks.documents import sending, service
from muhur.desks.documents.intake import SentForm
from muhur.desks.documents.schemas import ApplicationView, NewApplication

router = APIRouter(prefix="/agency-applications", tags=["applications"])


def _own_id(
    request: Request,
    platform: PlatformOf,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
    application_id: Id,
) -> int:
    with platform.db.read() as session:
        own = service.by_token(session, bearer.credentials) if bearer else None
    if own is None:
        key_holder(request, bearer)
    elif own.id != application_id:
        raise NotFound
    return application_id


OwnId = Annotated[int, Depends(_own_id)]


@router.post("", status_code=202)
def apply(request: Request, platform: PlatformOf, sent: SentForm) -> NewApplication:
    """Apply with a travel agency's documents. This needs no key, and gives the `token` for the application's routes.

    All but `email` and `phone` are required. Ask for the application until its state is no longer `reading`.
    """
    submission, token = sending.send_first(platform, sent, phrasing(request).language)
    with platform.db.read() as session:
        view = ApplicationView.of(session, submission, phrasing(request))
    return NewApplication(**dict(view), token=token, link=f"{origin(request)}/app/apply/{token}")


@router.get("/{application_id}")
def get_application(request: Request, platform: PlatformOf, own_id: OwnId) -> ApplicationView:
    """An application's state, its messages and the documents that are wanted again.

    Send the application's `token` as the bearer, or an admin's key.
    """
    with platform.db.read() as session:
        return ApplicationView.of(session, service.latest(session, own_id), phrasing(request))


@router.post("/{application_id}/documents", status_code=202)
def upload_again(request: Request, platform: PlatformOf, own_id: OwnId, sent: SentForm) -> ApplicationView:
    """Send corrected fields or documents. A field or file that is left out stays as it was.

    Send the application's `token` as the bearer, or an admin's key.
    """
    submission = sending.send_again(platform, own_id, sent)
    with platform.db.read() as session:
        return ApplicationView.of(session, submission, phrasing(request))


@router.get("/{application_id}/receipts/{decision_id}")
def get_own_receipt(platform: PlatformOf, own_id: OwnId, decision_id: Id) -> dict[str, Any]:
    """What `muhur verify` checks, without facts and reasons. 409 until the decision is sealed.

    Send the application's `token` as the bearer, or an admin's key.
    """
    with platform.db.read() as session:
        return service.receipt(session, own_id, decision_id)
