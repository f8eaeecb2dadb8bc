"""The applicant's pages. The link is the secret, so no form here needs a token of its own."""

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.web.context import Id, PlatformOf, origin, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.documents import sending, service
from muhur.desks.documents.intake import SentForm
from muhur.desks.documents.schemas import ApplicationView
from muhur_oracle.vision.documents.files import MAX_BYTES, MAX_PAGES

router = page_router("/apply")

COOKIE = "muhur_application"
REMEMBERED_SECONDS = 30 * 86_400
LIMITS = {"bytes": MAX_BYTES, "pages": MAX_PAGES}


class UnknownLink(Refusal):
    status = 404
    message = N_("This link belongs to no application. Check that you copied all of it.")


@router.get("")
def application_form(request: Request, platform: PlatformOf) -> Response:
    token = request.cookies.get(COOKIE, "")
    with platform.db.read() as session:
        earlier = service.by_token(session, token)
        return render(request, "documents/apply.html", earlier=earlier, token=token, limits=LIMITS)


@router.post("")
def apply(request: Request, platform: PlatformOf, sent: SentForm) -> Response:
    _, token = sending.send_first(platform, sent, phrasing(request).language)
    response = redirect(request, f"/app/apply/{token}")
    is_secure = origin(request).startswith("https:")
    response.set_cookie(COOKIE, token, REMEMBERED_SECONDS, path="/app/apply", httponly=True, secure=is_secure)
    return response


@router.get("/{token}")
def application_page(request: Request, platform: PlatformOf, token: str) -> Response:
    with platform.db.read() as session:
        view = ApplicationView.of(session, service.latest(session, _own_id(session, token)), phrasing(request))
    link = f"{origin(request)}/app/apply/{token}"
    return render(request, "documents/application.html", application=view, token=token, link=link, limits=LIMITS)


@router.post("/{token}")
def upload_again(request: Request, platform: PlatformOf, token: str, sent: SentForm) -> Response:
    with platform.db.read() as session:
        own_id = _own_id(session, token)
    sending.send_again(platform, own_id, sent)
    return redirect(request, f"/app/apply/{token}")


@router.get("/{token}/receipts/{decision_id}")
def receipt(platform: PlatformOf, token: str, decision_id: Id) -> Response:
    with platform.db.read() as session:
        proof = service.receipt(session, _own_id(session, token), decision_id)
    return JSONResponse(
        proof, headers={"Content-Disposition": f'attachment; filename="muhur-receipt-{decision_id}.json"'}
    )


def _own_id(session: Session, token: str) -> int:
    if (application := service.by_token(session, token)) is None:
        raise UnknownLink
    return application.id
