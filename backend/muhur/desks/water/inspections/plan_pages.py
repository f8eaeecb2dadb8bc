"""The office's view of the plan: a week of visits, and the ranking of homes."""

from collections import Counter, defaultdict
from typing import Annotated

from fastapi import Form, Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database import paging
from muhur.base.days import EARLIEST, LATEST
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web.context import Field, PlatformOf, Skip, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.homes import districts
from muhur.desks.water.inspections import roster, runs, service, week
from muhur.desks.water.inspections.models import DECIDED, NEED_NO_VISIT, Cause, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.desks.water.ranks import service as ranks
from muhur.desks.water.ranks.models import HomeRank

router = page_router("/staff/visit-plan")

PAGE = "/app/staff/visit-plan"
MOST_AT_ONCE = 500

Ticked = Annotated[list[str] | None, Form()]


class NoneTicked(Refusal):
    message = N_("Tick the visits first, %(most)s at the most.")


class NothingToChange(Refusal):
    field = "inspector"
    message = N_("Choose another inspector, a new day, or both.")


@router.get("/week")
def week_page(
    request: Request, platform: PlatformOf, _staff: RecordReader, day: str = "", district: str = "", inspector: str = ""
) -> Response:
    with platform.db.read() as session:
        timetable, on_duty = Timetable.of(platform, session), roster.on_duty(session)
        chosen = min(max(typed.optional_day(day, "day") or timetable.today, EARLIEST), LATEST)
        inspector_id = next((staff.id for staff in on_duty if str(staff.id) == inspector), None)
        shown = week.of(session, timetable, chosen, district, inspector_id)
        return render(
            request,
            "inspections/week.html",
            week=shown,
            before=shown.monday - 7 * DAY,
            after=shown.monday + 7 * DAY,
            timetable=timetable,
            today=timetable.today,
            inspectors=on_duty,
            districts=districts.names(session),
            capacity=runs.capacity(session, timetable),
            version=service.version,
        )


@router.post("/week/reassign")
def reassign(
    request: Request, platform: PlatformOf, staff: Clerk, visit: Ticked = None, inspector: Field = "", date: Field = ""
) -> Response:
    if not (inspector or date.strip()):
        raise NothingToChange
    with platform.db.write() as session:
        for inspection in _ticked(session, visit):
            service.reassign(platform, session, staff, inspection, inspector, date)
    return redirect(request, f"{PAGE}/week?{request.url.query}")


@router.post("/week/cancel")
def cancel(request: Request, platform: PlatformOf, staff: Clerk, visit: Ticked = None, reason: Field = "") -> Response:
    with platform.db.write() as session:
        for inspection in _ticked(session, visit):
            service.cancel(session, staff, inspection, reason)
    return redirect(request, f"{PAGE}/week?{request.url.query}")


@router.get("/ranking")
def ranking_page(
    request: Request, platform: PlatformOf, _staff: RecordReader, district: str = "", cursor: Skip = 0
) -> Response:
    with platform.db.read() as session:
        ranked = select(HomeRank).join(Person).where(districts.is_in(session, district, must_exist=False))
        page = paging.in_order(session, ranked.order_by(HomeRank.place), cursor)
        theirs = select(Inspection).where(Inspection.person_id.in_([rank.person_id for rank in page.items]))
        return render(
            request,
            "inspections/ranking.html",
            page=page,
            latest={one.person_id: one for one in session.scalars(theirs.order_by(Inspection.id))},
            made=ranks.last(session),
            timetable=Timetable.of(platform, session),
            districts=districts.names(session),
            hits=_hits(session),
        )


def _ticked(session: Session, values: list[str] | None) -> list[Inspection]:
    """Each value is an inspection's id and its version. If one is refused, nothing changes."""
    pairs = sorted(value.partition(" ")[::2] for value in set(values or ()))
    if not 0 < len(pairs) <= MOST_AT_ONCE or not all(one.isdecimal() and len(one) < 18 for one, _ in pairs):
        raise NoneTicked(most=MOST_AT_ONCE)
    return [service.as_shown(session, int(one), shown) for one, shown in pairs]


def _hits(session: Session) -> dict[Cause, Counter[str]]:
    """The verdicts for which an inspector came, by cause and state."""
    counted = select(Inspection.cause, Inspection.state, func.count()).group_by(Inspection.cause, Inspection.state)
    found = defaultdict[str, Counter[str]](Counter)
    for cause, state, count in session.execute(
        counted.where(Inspection.state.in_(DECIDED), Inspection.cause.not_in(NEED_NO_VISIT))
    ):
        found[cause].update(visits=count, frauds=count * (state == InspectionState.FRAUD))
    return {cause: found[cause] for cause in Cause if cause in found}
