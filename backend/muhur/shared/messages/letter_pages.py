"""The clerk's list of people who cannot be reached, and their letters."""

from typing import Annotated

from fastapi import Form, Request, Response
from sqlalchemy import select

from muhur.base.database.paging import in_order, newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web.context import Id, PlatformOf, Skip, origin, page_router
from muhur.core.web.rendering import qr_code, redirect, render, show
from muhur.shared.messages import carriers, letters, service, told, wording
from muhur.shared.messages.models import Outgoing

PAGE = "/app/staff/inbox/letters"
SHOWN_LETTERS = 20

UpTo = Annotated[int, Form(ge=0, lt=2**63)]

router = page_router("/staff/inbox/letters")


@router.get("")
def unreachable(request: Request, platform: PlatformOf, _staff: RecordReader, cursor: Skip = 0) -> Response:
    with platform.db.read() as session:
        page = in_order(session, letters.unreachable(), cursor)
        untold = {person.id: letters.untold(session, person.id) for person in page.items}
        posted = newest_first(session, Outgoing, letters.recorded(), None, SHOWN_LETTERS).items
        readers = session.scalars(select(Person).where(Person.id.in_({letter.person_id for letter in posted})))
        return render(
            request,
            "messages/unreachable.html",
            page=page,
            untold=untold,
            carried=told.carriers_of(session, [notice for notices in untold.values() for notice in notices]),
            reachable={person.id for person in page.items if carriers.can_reach(platform, session, person)},
            posted=posted,
            people={person.id: person for person in readers},
        )


@router.get("/{person_id}")
def letter(request: Request, platform: PlatformOf, _staff: Clerk, person_id: Id) -> Response:
    with platform.db.read() as session:
        person, notices = find(session, Person, person_id), letters.untold(session, person_id)
        return render(request, "messages/letter.html", person=person, notices=notices)


@router.post("/{person_id}/print")
def make_letter(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, up_to: UpTo = 0) -> Response:
    with platform.db.write() as session:
        person, notices = find(session, Person, person_id, lock=True), letters.untold(session, person_id, up_to)
        if not notices or person.wallet is None:
            raise letters.NothingToTell
        link = origin(request) + letters.link_for(session, staff, person, notices)
    say = wording.phrasing_for(platform, person)
    lines = [(say.day(notice.created_at), service.text(notice, say)) for notice in notices]
    return show(request, "messages/sheet.html", person=person, lines=lines, say=say, link=link, picture=qr_code(link))


@router.post("/{person_id}")
def record(request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, up_to: UpTo = 0) -> Response:
    with platform.db.write() as session:
        letters.record(session, staff, person_id, up_to)
    return redirect(request, PAGE)


@router.post("/{person_id}/send-again")
def send_again(request: Request, platform: PlatformOf, _staff: Clerk, person_id: Id) -> Response:
    with platform.db.write() as session:
        letters.send_again(platform, session, person_id)
    return redirect(request, f"/app/staff/inbox?person={person_id}")


@router.post("/posted/{letter_id}/take-back")
def take_back(request: Request, platform: PlatformOf, staff: Clerk, letter_id: Id) -> Response:
    with platform.db.write() as session:
        letters.take_back(session, staff, letter_id)
    return redirect(request, PAGE)
