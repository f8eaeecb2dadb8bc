"""An inspector's planned visits, day by day, in the order in which to make them."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.desks.water.homes import districts
from muhur.desks.water.inspections import visits
from muhur.desks.water.inspections.models import Cause, Finding, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import DAY, Timetable

MOST_VISITS = 200


@dataclass(frozen=True)
class Day:
    on: date
    visits: list[Inspection]

    @property
    def districts(self) -> list[str]:
        names = sorted(filter(None, (visit.person.district for visit in self.visits)))
        return [name for _, name in sorted({districts.key_of(name): name for name in names}.items())]


def days(session: Session, inspector_id: int | None, today: date) -> list[Day]:
    """The first is today, even if it is empty. It has the overdue visits too."""

    def day_of(visit: Inspection) -> date:
        return max(visit.visit_on or today, today)

    own = select(Inspection).filter_by(inspector_id=inspector_id, state=InspectionState.OPEN, called_off_at=None)
    planned = own.where(Inspection.visit_on.is_not(None)).order_by(Inspection.visit_on, Inspection.id)
    by_day = groupby(session.scalars(planned.limit(MOST_VISITS)), day_of)
    found = {today: [], **{day: sorted(its_visits, key=_order) for day, its_visits in by_day}}
    return [Day(day, its_visits) for day, its_visits in found.items()]


def to_save(session: Session, inspector_id: int | None, timetable: Timetable) -> list[Inspection]:
    """The visits whose pages a phone keeps: those up to the next working day."""
    last = next(timetable.working_days(timetable.today + DAY))
    return [visit for day in days(session, inspector_id, timetable.today) if day.on <= last for visit in day.visits]


def with_a_finding(session: Session, listed: list[Day]) -> set[int]:
    planned = {visit.id: visit for day in listed for visit in day.visits}
    entered = session.scalars(select(Finding.inspection_id).where(Finding.inspection_id.in_(planned)).distinct())
    return {visit_id for visit_id in entered.all() if visits.current(session, planned[visit_id])}


def _order(visit: Inspection) -> tuple[int, str, str]:
    """House 9 comes before house 10."""
    urgency = 0 if not visit.needs_visit or visit.cause == Cause.UNANSWERED else 2 if visit.can_wait else 1
    address = re.sub(r"\d+", lambda number: number[0].zfill(9), typed.search_form(visit.person.address or ""))
    return urgency, districts.key_of(visit.person.district or ""), address
