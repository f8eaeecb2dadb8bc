from collections.abc import Iterator
from typing import Annotated, Any, Literal

from fastapi import Form, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import days, typed
from muhur.base.database.paging import PAGE_SIZE, Page, in_order
from muhur.base.database.queries import find
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.tables import exports
from muhur.core.web.context import Field, Id, PlatformOf, Skip, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import districts
from muhur.desks.water.rounds import billing, closing, jobs, listing, periods, tables
from muhur.desks.water.rounds.models import HomeState, ReadingPeriod
from muhur_oracle.tables import Column

router = page_router("/staff/periods")

PAGE = "/app/staff/periods"
_HOME_COLUMNS = [
    Column(name, "text") for name in listing.HomeView.model_fields if name not in ("citizen_id", "has_contact")
]

State = HomeState | Literal[""]


@router.get("")
def period_list(request: Request, platform: PlatformOf, _staff: RecordReader, cursor: Skip = 0) -> Response:
    zone = platform.settings.timezone
    with platform.db.read() as session:
        query = select(ReadingPeriod).order_by(ReadingPeriod.last_day.desc(), ReadingPeriod.district, ReadingPeriod.id)
        page = in_order(session, query, cursor, limit=20)
        return render(
            request,
            "rounds/list.html",
            page=page,
            counts={period.id: periods.counts(session, period, zone) for period in page.items},
            districts=districts.names(session),
            repeats=periods.REPEATS,
            today=days.today(zone),
        )


@router.post("")
def plan(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    district: Field = "",
    since: Field = "",
    until: Field = "",
    repeat_months: Annotated[int, Form()] = 0,
    remind_on: Field = "",
    remind_again_on: Field = "",
) -> Response:
    span = typed.day(since, "since"), typed.day(until, "until")
    reminders = typed.optional_day(remind_on, "remind_on"), typed.optional_day(remind_again_on, "remind_again_on")
    planned = periods.Plan(typed.optional_text(district, "district"), *span, repeat_months, *reminders)
    with platform.db.write() as session:
        return redirect(request, periods.create(session, staff.id, planned, platform.settings.timezone).page)


@router.get("/{period_id}")
def period_page(
    request: Request, platform: PlatformOf, _staff: RecordReader, period_id: Id, state: State = "", cursor: Skip = 0
) -> Response:
    zone = platform.settings.timezone
    with platform.db.read() as session:
        period = find(session, ReadingPeriod, period_id)
        query = periods.homes_of(session, period, zone, state).order_by(*listing.BY_ADDRESS)
        rows = session.execute(query.offset(cursor).limit(PAGE_SIZE + 1)).all()
        following = str(cursor + PAGE_SIZE) if len(rows) > PAGE_SIZE else None
        return render(
            request,
            "rounds/period.html",
            period=period,
            state=state,
            page=Page(listing.described(session, period, rows[:PAGE_SIZE], zone), following),
            counts=periods.counts(session, period, zone),
            today=days.today(zone),
            can_remind=jobs.can_remind(period, days.today(zone)),
            is_working=period.id in [*jobs.reminders_due(platform, session), *closing.due(platform, session)],
        )


@router.get("/{period_id}/homes/{form}")
def download_homes(
    request: Request, platform: PlatformOf, _staff: RecordReader, period_id: Id, form: exports.Form, state: State = ""
) -> Response:
    def rows(session: Session, period: ReadingPeriod) -> Iterator[dict[str, Any]]:
        query = periods.homes_of(session, period, zone, state).order_by(*listing.BY_ADDRESS)
        for some in session.execute(query).partitions(billing.HOMES_AT_A_TIME):
            yield from (home.model_dump() for home in listing.described(session, period, some, zone))

    zone = platform.settings.timezone
    with platform.db.read() as session:
        period = find(session, ReadingPeriod, period_id)
        return exports.download(request, f"homes-{period.last_day}", _HOME_COLUMNS, rows(session, period), form)


@router.get("/{period_id}/readings/{form}")
def download_readings(
    request: Request, platform: PlatformOf, _staff: RecordReader, period_id: Id, form: exports.Form
) -> Response:
    """For each home, the lines that this period has fixed."""
    with platform.db.read() as session:
        period = find(session, ReadingPeriod, period_id)
        rows = tables.of_period(session, period, platform.settings.timezone)
        return exports.download(request, f"readings-{period.last_day}", tables.READINGS.columns, rows, form)


@router.post("/{period_id}/{step}")
def take_step(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    period_id: Id,
    step: Literal["remind", "close", "reopen", "remove"],
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        if step == "remind" and is_stale(seen, periods.locked(session, period_id).reminders_sent):
            raise ChangedMeanwhile(N_("A reminder has gone out since you opened the page."))
        if step == "remove":
            periods.remove(session, staff.id, period_id)
        else:
            {"remind": jobs.remind_now, "close": closing.close_now, "reopen": closing.reopen}[step](
                platform, session, staff, period_id
            )
    return redirect(request, PAGE if step == "remove" else f"{PAGE}/{period_id}")
