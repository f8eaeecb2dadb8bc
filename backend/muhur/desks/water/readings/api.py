from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import Field

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.decision_views import DecisionView
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Body, Listing, View
from muhur.desks.water.readings import service
from muhur.desks.water.readings.models import Drop, Reading, ReadingState, Review

router = APIRouter(tags=["readings"])


class Figure(Body):
    m3: str = Field(description="Whole cubic metres, as a number or a string.")


class ReadingView(View):
    id: int
    person_id: int
    created_at: datetime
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


@router.post("/citizens/{citizen_id}/readings", status_code=202)
def send_photo(
    request: Request,
    platform: PlatformOf,
    _key: ClerkKey,
    citizen_id: Id,
    photo: UploadFile,
    position: Annotated[str, Form(description="`latitude,longitude`")] = "",
) -> ReadingView:
    """The photo is read in the background: ask for the reading until its state is no longer `reading`."""
    upload = service.take_in(platform, photos.uploaded(photo), position_attached=service.is_position(position))
    with platform.db.write() as session:
        return _view(request, service.submit(session, citizen_id, upload))


@router.get("/readings")
def list_readings(
    request: Request,
    platform: PlatformOf,
    _key: RecordReaderKey,
    state: ReadingState | None = None,
    person_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[ReadingView]:
    with platform.db.read() as session:
        page = newest_first(session, Reading, service.matching(state, person_id), cursor, limit)
        return Listing(items=[_view(request, reading) for reading in page.items], next=page.next)


@router.get("/readings/{reading_id}")
def get_reading(request: Request, platform: PlatformOf, _key: RecordReaderKey, reading_id: Id) -> ReadingView:
    with platform.db.read() as session:
        return _view(request, find(session, Reading, reading_id))


@router.post("/readings/{reading_id}/figure")
def give_figure(request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id, body: Figure) -> ReadingView:
    """Pass on the figure that the citizen confirmed or typed."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.give_figure(session, reading, body.m3, key.id)
        return _view(request, reading)


@router.post("/readings/{reading_id}/settle")
def settle(request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id, body: Figure) -> ReadingView:
    """Count a reading under review with the figure that a member of staff saw in the photo."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.settle(session, reading, key, body.m3)
        return _view(request, reading)


@router.post("/readings/{reading_id}/reject")
def reject(request: Request, platform: PlatformOf, key: ClerkKey, reading_id: Id) -> ReadingView:
    """Ask the citizen for a new photo instead."""
    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.reject(session, reading, key)
        return _view(request, reading)


def _view(request: Request, reading: Reading) -> ReadingView:
    fields = {name: getattr(reading, name) for name in ReadingView.model_fields}
    fields["decision"] = reading.decision and DecisionView.of(reading.decision, phrasing(request))
    return ReadingView.model_validate(fields)
