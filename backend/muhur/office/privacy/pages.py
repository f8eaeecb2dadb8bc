from datetime import timedelta
from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.disclosure import Why
from muhur.base.platform import Platform
from muhur.core.access import rates, return_url
from muhur.core.access.guards import Clerk, SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.office.privacy import download, notice

router = page_router()

PAGE = "/app/me/privacy"
COPIES_AN_HOUR = 5


@router.get("/me/privacy")
def privacy_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        read_at = notice.read_at(session, citizen.id)
    return render(request, "privacy/own.html", read_at=read_at, reasons=list(Why), notice_templates=[])


@router.post("/me/privacy/read")
def mark_read(request: Request, platform: PlatformOf, citizen: SignedInCitizen, back: Field = "") -> Response:
    with platform.db.write(quiet=True) as session:
        notice.mark_read(session, citizen.id)
    return redirect(request, return_url.under(back, "/app", PAGE))


@router.get("/me/privacy/data-copy")
def own_copy(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    rates.spend(platform, rates.Allowance(f"copies for {citizen.id}", COPIES_AN_HOUR, timedelta(hours=1)))
    return download.response(request, citizen.id)


@router.get("/staff/people/{person_id}/data-copy")
def copy_at_the_counter(request: Request, clerk: Clerk, person_id: Id) -> Response:
    return download.response(request, person_id, given_by=clerk)


def staff_panel(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"has_copy": not person.erased_at and not person.is_guest, "read_at": notice.read_at(session, person.id)}
