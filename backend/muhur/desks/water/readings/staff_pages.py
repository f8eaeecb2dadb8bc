from typing import Any, Literal

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import DaysOf, Field, FormId, Id, IdFilter, PlatformOf, Skip, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import districts, doubts, history, requests, swaps, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.doubts import Doubt
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings import listing, scoring, service, typing_in, weighing
from muhur.desks.water.readings.models import Reading, ReadingState, Rejection
from muhur.desks.water.readings.pages import reading_details

router = page_router("/staff")

QUEUE_LENGTH = 100


@router.get("/queue")
def queue(request: Request, platform: PlatformOf, _staff: RecordReader) -> Response:
    with platform.db.read() as session:
        oldest = session.scalars(service.matching(ReadingState.REVIEW).order_by(Reading.id).limit(QUEUE_LENGTH)).all()
        return render(
            request,
            "readings/queue.html",
            lines=[listing.line(session, reading) for reading in oldest],
            is_cut=len(oldest) == QUEUE_LENGTH,
            asked=session.scalars(requests.waiting().limit(QUEUE_LENGTH)).all(),
        )


@router.get("/readings")
def reading_list(
    request: Request,
    platform: PlatformOf,
    _staff: RecordReader,
    days: DaysOf,
    state: ReadingState | Literal[""] = "",
    person: IdFilter = None,
    serial: str = "",
    district: str = "",
    cursor: Skip = 0,
) -> Response:
    with platform.db.read() as session:
        conditions = [districts.is_in(session, district), *([usage.has_serial(serial)] if serial else [])]
        conditions += [Meter.person_id == person] if person else []
        page = listing.page(session, *conditions, state=state or None, days=days, skip=cursor)
        shown: dict[str, Any] = {"days": days, "districts": districts.names(session), "states": list(ReadingState)}
        return render(request, "readings/list.html", page=page, **shown)


@router.get("/readings/{reading_id}")
def review_page(request: Request, platform: PlatformOf, _staff: RecordReader, reading_id: Id) -> Response:
    with platform.db.read() as session:
        reading = find(session, Reading, reading_id)
        oldest = service.matching(ReadingState.REVIEW).where(Reading.id != reading.id).order_by(Reading.id).limit(1)
        more: dict[str, Any] = {"rejections": list(Rejection), "next_waiting": session.scalar(oldest)}
        return render(request, "readings/review.html", **reading_details(session, reading), **more)


@router.get("/readings/{reading_id}/{picture}")
def picture(platform: PlatformOf, _staff: RecordReader, reading_id: Id, picture: Literal["photo", "crop"]) -> Response:
    with platform.db.read() as session:
        reading = find(session, Reading, reading_id)
        return photos.show(platform, reading.preview if picture == "photo" else reading.crop)


@router.post("/readings/{reading_id}/settle")
def settle(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    reading_id: Id,
    m3: Field = "",
    checked: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        reading = _as_seen(session, reading_id, seen)
        figure = history.typed_index(m3, "m3", reading.meter.wheels)
        found = _doubts(platform, session, reading, figure) if reading.state == ReadingState.REVIEW else []
        if question := doubts.ask(request, figure, found, checked):
            return question
        service.settle(platform, session, reading, staff, m3, ask_first=True)
    return redirect(request, f"/app/staff/readings/{reading_id}")


@router.post("/readings/{reading_id}/recall")
def recall(request: Request, platform: PlatformOf, _staff: Clerk, reading_id: Id, seen: Field = "") -> Response:
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        if reading.waits_on_staffs_figure and is_stale(seen, reading.asked_m3):
            raise ChangedMeanwhile(N_("Someone has typed it again, as %(m3)s m³."), m3=reading.asked_m3)
        service.recall(reading)
    return redirect(request, f"/app/staff/readings/{reading_id}")


@router.post("/readings/{reading_id}/reject")
def reject(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    reading_id: Id,
    reason: Field = Rejection.UNREADABLE,
    note: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        why = typed.choice(reason, "reason", Rejection)
        service.reject(session, _as_seen(session, reading_id, seen), staff, why, note)
    return redirect(request, "/app/staff/queue")


@router.get("/people/{person_id}/typed-reading")
def typing_page(request: Request, platform: PlatformOf, _staff: Clerk, person_id: Id) -> Response:
    with platform.db.read() as session:
        person, meter = find(session, Person, person_id), homes.required_meter(session, person_id)
        return render(request, "readings/type.html", person=person, meter=meter, last=history.latest(session, meter))


@router.post("/people/{person_id}/typed-reading")
def type_reading(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    person_id: Id,
    index: Field = "",
    date: Field = "",
    checked: Field = "",
    seen: FormId = None,
) -> Response:
    with platform.db.write() as session:
        swaps.check_seen(session, person_id, seen)
        reading, is_new = typing_in.begin(platform, session, person_id, index, typed.optional_day(date, "date"))
        if is_new and (m3 := reading.claimed_m3) is not None:
            found = _doubts(platform, session, reading, m3)
            if scoring.needs_asking(
                session, weighing.weigh(session, reading, m3, staff.id, platform.settings.timezone)
            ):
                found.append(Doubt("drop", {}))
            if question := doubts.ask(request, m3, found, checked):
                session.rollback()
                return question
            typing_in.finish(platform, session, reading, staff, is_checked=True)
    return redirect(request, f"/app/staff/readings/{reading.id}")


def _as_seen(session: Session, reading_id: int, seen: str) -> Reading:
    """The citizen can change their figure while the reading waits for staff."""
    reading = service.locked(session, reading_id)
    if reading.state == ReadingState.REVIEW and is_stale(seen, reading.claimed_m3):
        raise ChangedMeanwhile(N_("The citizen now says that the meter shows %(m3)s m³."), m3=reading.claimed_m3)
    return reading


def _doubts(platform: Platform, session: Session, reading: Reading, m3: int) -> list[Doubt]:
    others = {"reader": reading.read_m3 if reading.accepted else None, "citizen": reading.claimed_m3}
    differing = [] if m3 in (reading.read_m3, reading.claimed_m3) else others.items()
    found = [Doubt(who, {"m3": figure}) for who, figure in differing if figure is not None]
    return [*found, *doubts.about(session, reading.meter, reading.read_at, m3, platform.settings.timezone)]


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {
        "page": listing.page(session, Meter.person_id == person.id, limit=8),
        "meter": homes.active_meter(session, person.id),
    }
