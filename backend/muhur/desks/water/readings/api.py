import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import ConfigDict, Field

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.days import day_of
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.web import photos
from muhur.core.web.context import Cursor, DaysOf, Id, IdFilter, Limit, PlatformOf, platform_of
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Body, Listing, View
from muhur.desks.water.homes import usage
from muhur.desks.water.homes.api import TypedIndex
from muhur.desks.water.homes.models import IndexSource, Meter
from muhur.desks.water.readings import service, typing_in
from muhur.desks.water.readings.models import Drop, Reading, ReadingState, Rejection, Review

router = APIRouter(tags=["readings"])


class Figure(Body):
    m3: TypedIndex = Field(description="Whole cubic metres, as a number or a string.")


class TypedReading(Body):
    index: TypedIndex = Field(description="Whole cubic metres, as a number or a string.")
    date: dt.date | None = Field(None, description="By default today.")


class Refusing(Body):
    model_config = ConfigDict(extra="ignore")  # The first release took any body.

    reason: str | None = Field(None, description=f"One of {', '.join(Rejection)}. Other words are taken as the note.")
    note: str | None = Field(None, description="The citizen reads it.")


class ReadingView(View):
    id: int
    person_id: int
    created_at: dt.datetime
    state: ReadingState
    review: Review | None
    read_m3: int | None
    accepted: bool
    advice: str | None
    serial_check: str
    claimed_m3: int | None
    m3: int | None
    drop: Drop | None
    decision: DecisionView | None
    date: dt.date = Field(description="The day for which its figure counts.")
    serial: str
    source: IndexSource = Field(description="`photo`, or `typed` for a figure that came with none.")
    has_photo: bool
    index_id: int | None = Field(description="Its place in the meter's history, once it is counted.")


@router.post("/citizens/{citizen_id}/readings", status_code=202)
def send_photo(
    request: Request,
    platform: PlatformOf,
    _key: ClerkKey,
    citizen_id: Id,
    photo: UploadFile,
    position: Annotated[str, Form(description="`latitude,longitude`")] = "",
) -> ReadingView:
    """Send a photo of the citizen's meter. It is read in the background.

    Ask for the reading until its state is no longer `reading`. The same file, sent again while its reading is open,
    answers with that reading.
    """
    upload = service.take_in(platform, photos.uploaded(photo), position_attached=service.is_position(position))
    with platform.db.write() as session:
        return _view(request, service.submit(session, citizen_id, upload))


@router.post("/citizens/{citizen_id}/typed-readings", status_code=201)
def type_reading(
    request: Request, platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: TypedReading
) -> ReadingView:
    """A figure with no photo. It is counted at once, unless it is below the last index: that waits in the queue.

    The same figure for the same day is taken once.
    """
    with platform.db.write() as session:
        reading, is_new = typing_in.begin(platform, session, citizen_id, body.index, body.date)
        if is_new:
            typing_in.finish(platform, session, reading, key)
        session.flush()
        return _view(request, reading)


@router.get("/readings")
def list_readings(
    request: Request,
    platform: PlatformOf,
    _key: RecordReaderKey,
    days: DaysOf,
    state: ReadingState | None = None,
    serial: str | None = None,
    person_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[ReadingView]:
    """Photos and typed figures. `GET /indexes` has all that counts, the imported and the inspectors' too."""
    query = service.matching(state, person_id).where(days.cover(Reading.read_at))
    with platform.db.read() as session:
        query = query.join(Meter).where(usage.has_serial(serial)) if serial else query
        page = newest_first(session, Reading, query, cursor, limit)
        return Listing(items=[_view(request, reading) for reading in page.items], next=page.next)


@router.get("/readings/{reading_id}")
def get_reading(request: Request, platform: PlatformOf, _key: RecordReaderKey, reading_id: Id) -> ReadingView:
    """One reading: its state, what was read from its photo, and its score once it is counted."""
    with platform.db.read() as session:
        return _view(request, find(session, Reading, reading_id))


@router.post("/readings/{reading_id}/figure")
def give_figure(request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id, body: Figure) -> ReadingView:
    """Pass on the figure that the citizen confirmed or typed. The same figure again changes nothing."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.give_figure(platform, session, reading, body.m3, key.id)
        return _view(request, reading)


@router.post("/readings/{reading_id}/settle")
def settle(request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id, body: Figure) -> ReadingView:
    """Count a reading under review with the figure that a member of staff saw in the photo. A repeat gets 409."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.settle(platform, session, reading, key, body.m3)
        return _view(request, reading)


@router.post("/readings/{reading_id}/reject")
def reject(
    request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id, body: Refusing | None = None
) -> ReadingView:
    """Refuse a reading under review, and ask the citizen for a new photo instead. A repeat gets 409."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        reason, note = (body.reason, body.note) if body else (None, None)
        why = next((known for known in Rejection if known == reason), None)
        service.reject(session, reading, key, why or Rejection.UNREADABLE, note or (None if why else reason))
        return _view(request, reading)


def _view(request: Request, reading: Reading) -> ReadingView:
    derived = {
        "decision": reading.decision and DecisionView.of(reading.decision, phrasing(request)),
        "date": day_of(reading.read_at, platform_of(request).settings.timezone),
        "serial": reading.meter.serial,
    }
    stored = {name: getattr(reading, name) for name in ReadingView.model_fields if name not in derived}
    return ReadingView.model_validate(stored | derived)
