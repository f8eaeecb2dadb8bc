import datetime as dt

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import select

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing, View
from muhur.desks.water.rounds import closing, listing, periods
from muhur.desks.water.rounds.models import HomeState, ReadingPeriod

router = APIRouter(prefix="/reading-periods", tags=["readings"])


class PeriodBody(Body):
    district: str | None = Field(None, description="By default, the whole town.")
    since: dt.date
    until: dt.date = Field(description="The last day, which is included.")
    repeat_months: int = Field(0, description="1, 2, 3 or 6, or 0 for a period that does not repeat.")
    remind_on: dt.date | None = Field(None, description="By default 7 days before the last day.")
    remind_again_on: dt.date | None = Field(None, description="By default 2 days before the last day.")


class PeriodView(View):
    id: int
    district: str | None
    since: dt.date = Field(validation_alias="first_day")
    until: dt.date = Field(validation_alias="last_day")
    repeat_months: int
    remind_on: dt.date
    remind_again_on: dt.date
    close_on: dt.date
    closed_at: dt.datetime | None = Field(description="Once it is set, the export of these days has its estimates.")


@router.post("", status_code=201)
def plan_period(platform: PlatformOf, key: ClerkKey, body: PeriodBody) -> PeriodView:
    """Plan the days in which homes should send a reading, with their reminders. The same plan again adds nothing."""
    district = typed.optional_text(body.district, "district")
    plan = periods.Plan(district, body.since, body.until, body.repeat_months, body.remind_on, body.remind_again_on)
    with platform.db.write() as session:
        return PeriodView.model_validate(periods.create(session, key.id, plan, platform.settings.timezone))


@router.get("")
def list_periods(
    platform: PlatformOf, _key: RecordReaderKey, cursor: Cursor = None, limit: Limit = 50
) -> Listing[PeriodView]:
    """The reading periods, newest first, with the days of their reminders and closing."""
    with platform.db.read() as session:
        page = newest_first(session, ReadingPeriod, select(ReadingPeriod), cursor, limit)
        return Listing(items=[PeriodView.model_validate(period) for period in page.items], next=page.next)


@router.get("/{period_id}/homes")
def list_homes(
    platform: PlatformOf,
    _key: RecordReaderKey,
    period_id: Id,
    state: HomeState | None = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[listing.HomeView]:
    """The homes of a reading period, each with whether it has sent a reading and how often it was reminded."""
    zone = platform.settings.timezone
    with platform.db.read() as session:
        period = find(session, ReadingPeriod, period_id)
        query = periods.homes_of(session, period, zone, state or "").order_by(Person.id.desc()).limit(limit + 1)
        rows = session.execute(query.where(Person.id < cursor) if cursor else query).all()
        following = str(rows[limit - 1][0].id) if len(rows) > limit else None
        return Listing(items=listing.described(session, period, rows[:limit], zone), next=following)


@router.post("/{period_id}/close", status_code=202)
def close_period(platform: PlatformOf, key: ClerkKey, period_id: Id) -> PeriodView:
    """Close a period now, so that homes with no reading get estimates. 409 until its last day is over.

    It is closed in the background: wait until it has a `closed_at`. A repeat changes nothing.
    """
    with platform.db.write() as session:
        closing.close_now(platform, session, key, period_id)
        return PeriodView.model_validate(find(session, ReadingPeriod, period_id))
