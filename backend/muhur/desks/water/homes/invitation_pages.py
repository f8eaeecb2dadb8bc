"""Sending invitations and printing letters. Making a letter issues a link, so it takes a POST."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Query, Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, origin, page_router
from muhur.core.web.phrasing import Phrasing
from muhur.core.web.protection import LOOPBACK_NAMES
from muhur.core.web.rendering import qr_code, redirect, render, show
from muhur.desks.water.homes import contact, invitations
from muhur.desks.water.homes.invitations import Letter
from muhur.desks.water.homes.models import Invitation
from muhur.shared.messages import carriers

router = page_router("/staff")

PAGE = "/app/staff/invitations"
SHOWN_BATCHES = 20


@dataclass
class District:
    name: str
    by_message: int = 0
    by_letter: int = 0


@router.get("/invitations")
def overview(
    request: Request, platform: PlatformOf, _staff: Clerk, sent: Annotated[int | None, Query(ge=0, lt=2**63)] = None
) -> Response:
    made_at = func.min(Invitation.created_at).label("made_at")
    batches = select(Invitation.batch, made_at, func.count().label("letters")).where(Invitation.batch.is_not(None))
    with platform.db.read() as session:
        return render(
            request,
            "homes/invitations.html",
            sent=sent,
            can_send=carriers.available(platform, session),
            districts=_districts(platform, session),
            batches=session.execute(
                batches.group_by(Invitation.batch).order_by(made_at.desc()).limit(SHOWN_BATCHES)
            ).all(),
            at_once=invitations.LETTERS_AT_ONCE,
        )


@router.post("/invitations")
def invite_all(request: Request, platform: PlatformOf, _staff: Clerk, district: Field = "") -> Response:
    with platform.db.write() as session:
        sent, _ = invitations.send_all(platform, session, district)
    return redirect(request, f"{PAGE}?sent={sent}")


@router.post("/invitations/letters")
def letters(request: Request, platform: PlatformOf, staff: Clerk, district: Field = "", batch: Field = "") -> Response:
    with platform.db.write() as session:
        if again := typed.optional_text(batch, "batch"):
            made = invitations.letters_again(session, staff, again)
        else:
            made = invitations.next_letters(platform, session, staff, district)
    return _show(request, platform, made)


@router.post("/people/{person_id}/invitation")
def invite(request: Request, platform: PlatformOf, _staff: Clerk, person_id: Id) -> Response:
    with platform.db.write() as session:
        invitations.send(platform, session, person_id)
    return redirect(request, f"/app/staff/people/{person_id}")


@router.post("/people/{person_id}/invitation/letter")
def letter(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id) -> Response:
    with platform.db.write() as session:
        made = invitations.letter(session, staff, contact.enrolled(session, person_id))
    return _show(request, platform, [made])


def _districts(platform: Platform, session: Session) -> list[District]:
    found: dict[str, District] = {}

    def district_of(person: Person) -> District:
        return found.setdefault(typed.search_form(person.district or ""), District(person.district or ""))

    reached, unreached = invitations.uninvited(platform, session)
    for person in reached:
        district_of(person).by_message += 1
    for person in unreached:
        district_of(person).by_letter += 1
    return [found[name] for name in sorted(found)]


def _show(request: Request, platform: Platform, made: Sequence[Letter]) -> Response:
    address = origin(request)
    sheets = [
        {
            "letter": one,
            "say": Phrasing(platform, one.person.language or "tr"),
            "link": address + one.path,
            "picture": qr_code(address + one.path, sturdy=True),
        }
        for one in made
    ]
    return show(request, "homes/letters.html", sheets=sheets, is_private=urlsplit(address).hostname in LOOPBACK_NAMES)
