import datetime as dt

from fastapi import APIRouter, Request
from pydantic import Field
from sqlalchemy import select

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, DaysOf, Id, IdFilter, Limit, PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing, ReasonBody
from muhur.desks.water.corrections import indexes, meters
from muhur.desks.water.homes import api as citizens
from muhur.desks.water.homes import history, usage
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter, MeterIndex, key_of
from muhur.desks.water.homes.usage import IndexView

index_router = APIRouter(prefix="/indexes", tags=["readings"])
citizen_router = APIRouter(prefix="/citizens", tags=["citizens"])


class IndexCorrection(ReasonBody):
    index: citizens.TypedIndex | None = Field(None, description="Whole cubic metres, as a number or a string.")
    date: dt.date | None = None
    void: bool | None = Field(None, description="True takes it out of the history, and false puts a void one back.")
    checked: bool = Field(False, description="True takes an `index` even if the meter then seems to run backwards.")


class MeterCorrection(ReasonBody):
    serial: str | None = None
    wheels: int | None = None
    is_electronic: bool | None = Field(None, alias="electronic")


class SwapToUndo(ReasonBody):
    serial: str = Field(description="Of the meter that the swap put in, so that a repeat undoes no earlier swap.")


@index_router.get("")
def list_indexes(
    platform: PlatformOf,
    _key: RecordReaderKey,
    days: DaysOf,
    serial: str | None = None,
    person_id: IdFilter = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[IndexView]:
    """The meters' histories: every index, whether it came by a photo, a clerk, a file or an inspector."""
    query = select(MeterIndex).join(Meter).where(homes.WAS_THERE, days.cover(MeterIndex.read_at))
    query = query.where(
        *([usage.has_serial(serial)] if serial else []), *([Meter.person_id == person_id] if person_id else [])
    )
    with platform.db.read() as session:
        page = newest_first(session, MeterIndex, query, cursor, limit)
        return Listing(items=[usage.view(session, index, days.zone) for index in page.items], next=page.next)


@index_router.patch("/{index_id}")
def correct_index(platform: PlatformOf, key: ClerkKey, index_id: Id, body: IndexCorrection) -> IndexView:
    """Correct an index or its day, or void it. This is sealed, and the home's later readings are judged again."""
    with platform.db.write() as session:
        index = indexes.locked(session, index_id)
        m3 = None if body.index is None else history.typed_index(body.index, "index", index.meter.wheels)
        is_void = index.is_void if body.void is None else body.void
        is_unchecked = m3 not in (None, index.m3) and not is_void and not body.checked
        indexes.correct(platform, session, key, index, indexes.Change(body.reason, m3, body.date, is_void))
        if is_unchecked:
            indexes.require_forward(session, index)
        return usage.view(session, index, platform.settings.timezone)


@citizen_router.patch("/{citizen_id}/meter")
def correct_meter(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: MeterCorrection) -> citizens.CitizenView:
    """Correct a mistake in a meter's serial, digits or kind of display. A meter that was replaced is a swap."""
    given = body.model_dump(exclude={"reason"}, exclude_none=True)
    with platform.db.write() as session:
        person = find(session, Person, citizen_id, lock=True)
        meters.change(platform, session, key, homes.required_meter(session, citizen_id), body.reason, None, **given)
        return citizens.view(platform, session, person)


@citizen_router.post("/{citizen_id}/meter/undo")
def undo_swap(platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: SwapToUndo) -> citizens.CitizenView:
    """Undo the swap that put in the citizen's present meter, so that the one before is back. A repeat gets 409."""
    with platform.db.write() as session:
        person, meter = find(session, Person, citizen_id, lock=True), homes.required_meter(session, citizen_id)
        if meter.serial_key != key_of(body.serial):
            raise meters.NoSwapToUndo
        meters.undo_swap(platform, session, key, meter, body.reason)
        return citizens.view(platform, session, person)


@citizen_router.post("/{citizen_id}/cancel", status_code=204)
def cancel_enrolment(request: Request, platform: PlatformOf, key: ClerkKey, citizen_id: Id, body: ReasonBody) -> None:
    """Cancel an enrolment that was a mistake. 409 once money or an inspection rests on it, and for a repeat."""
    with platform.db.write() as session:
        meters.cancel_enrolment(platform, session, key, citizen_id, body.reason, phrasing(request))
