from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.readings import service
from muhur.desks.water.readings.models import Reading, ReadingState
from muhur.desks.water.readings.pages import reading_details

router = page_router("/staff")

QUEUE_LENGTH = 100


@router.get("/queue")
def queue(request: Request, platform: PlatformOf, _staff: RecordReader) -> Response:
    with platform.db.read() as session:
        oldest = session.scalars(service.matching(ReadingState.REVIEW).order_by(Reading.id).limit(QUEUE_LENGTH)).all()
        return render(request, "readings/queue.html", readings=oldest, is_cut=len(oldest) == QUEUE_LENGTH)


@router.get("/readings")
def reading_list(
    request: Request,
    platform: PlatformOf,
    _staff: RecordReader,
    state: ReadingState | Literal[""] = "",
    person: IdFilter = None,
    cursor: Cursor = None,
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Reading, service.matching(state or None, person), cursor)
        return render(request, "readings/list.html", page=page, states=list(ReadingState))


@router.get("/readings/{reading_id}")
def review_page(request: Request, platform: PlatformOf, _staff: RecordReader, reading_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "readings/review.html", **reading_details(session, find(session, Reading, reading_id)))


@router.get("/readings/{reading_id}/{picture}")
def picture(platform: PlatformOf, _staff: RecordReader, reading_id: Id, picture: Literal["photo", "crop"]) -> Response:
    with platform.db.read() as session:
        reading = find(session, Reading, reading_id)
        return photos.show(platform, reading.preview if picture == "photo" else reading.crop)


@router.post("/readings/{reading_id}/settle")
def settle(request: Request, platform: PlatformOf, staff: Clerk, reading_id: Id, m3: Field = "") -> Response:
    with platform.db.write() as session:
        service.settle(session, service.locked(session, reading_id), staff, m3)
    return redirect(request, f"/app/staff/readings/{reading_id}")


@router.post("/readings/{reading_id}/reject")
def reject(request: Request, platform: PlatformOf, staff: Clerk, reading_id: Id) -> Response:
    with platform.db.write() as session:
        service.reject(session, service.locked(session, reading_id), staff)
    return redirect(request, "/app/staff/queue")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"page": newest_first(session, Reading, service.matching(person_id=person.id), None, limit=10)}
