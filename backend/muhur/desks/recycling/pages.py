"""The citizen's recycling pages."""

import secrets

from fastapi import Request, Response, UploadFile
from sqlalchemy import select

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.refusals import NotFound
from muhur.core.access.guards import SignedInCitizen
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, origin, page_router
from muhur.core.web.rendering import redirect
from muhur.desks.recycling import codes, rewards, service
from muhur.desks.recycling.models import Declaration, PointCode
from muhur.desks.recycling.rulings import PAGE
from muhur.desks.recycling.views import show

router = page_router("/me/recycling")


@router.get("")
def own_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        return show(
            request,
            "own",
            account=rewards.account_of(session, citizen.wallet),
            page=newest_first(session, Declaration, service.matching(citizen.id), cursor),
            rates=rewards.rates(session),
            cap=rewards.caps(session)["citizenCap"],
        )


@router.get("/scan")
def scan_page(request: Request, platform: PlatformOf, _citizen: SignedInCitizen) -> Response:
    sample = None
    if request.app.state.demo:
        with platform.db.read() as session:
            valid = select(PointCode.id).where(PointCode.revoked_at.is_(None)).order_by(PointCode.id).limit(1)
            if code_id := session.scalar(valid):
                text = codes.text_of(session, code_id)
                sample = {"link": codes.PATH + text, "picture": codes.picture(origin(request), text)}
    return show(request, "scan", sample=sample)


@router.post("/scan")
def scan_text(request: Request, platform: PlatformOf, _citizen: SignedInCitizen, code: Field = "") -> Response:
    with platform.db.read() as session:
        found = codes.check(session, typed.text(code, "code", 8000), "code")
        return redirect(request, codes.PATH + codes.text_of(session, found.id))


@router.post("/scan/photo")
def scan_photo(
    request: Request, platform: PlatformOf, _citizen: SignedInCitizen, photo: UploadFile | str | None = None
) -> Response:
    """The picture is read and forgotten."""
    scanned = codes.read(photos.decode(photos.uploaded(photo)).pixels)
    with platform.db.read() as session:
        return redirect(request, codes.PATH + codes.text_of(session, codes.best_of(session, scanned, "photo").id))


@router.get("/at/{code}")
def declaration_form(request: Request, platform: PlatformOf, citizen: SignedInCitizen, code: str) -> Response:
    with platform.db.read() as session:
        found = codes.check(session, code)
        return show(
            request,
            "declare",
            point=found.point,
            action=codes.PATH + codes.text_of(session, found.id),
            account=rewards.account_of(session, citizen.wallet),
            rates=rewards.rates(session),
            form_id=secrets.token_hex(16),
        )


@router.post("/at/{code}")
def declare(
    request: Request,
    platform: PlatformOf,
    citizen: SignedInCitizen,
    code: str,
    waste_type: Field = "",
    kilograms: Field = "",
    form_id: Field = "",
) -> Response:
    with platform.db.write() as session:
        declaration = service.declare(session, citizen.id, codes.check(session, code), waste_type, kilograms, form_id)
    return redirect(request, f"{PAGE}/{declaration.id}")


@router.get("/{declaration_id}")
def own_declaration(request: Request, platform: PlatformOf, citizen: SignedInCitizen, declaration_id: Id) -> Response:
    with platform.db.read() as session:
        declaration = find(session, Declaration, declaration_id)
        if declaration.person_id != citizen.id:
            raise NotFound
        return show(
            request, "own_declaration", declaration=declaration, account=rewards.account_of(session, citizen.wallet)
        )
