"""A week of visits, by inspector and day."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from muhur.core.people.models import Person
from muhur.desks.water.homes import districts
from muhur.desks.water.inspections import slots
from muhur.desks.water.inspections.models import CAUSE_ORDER, NEED_NO_VISIT, Inspection, InspectionState
from muhur.desks.water.inspections.timetable import DAY, Timetable


@dataclass
class Walk:
    """One inspector's visits on one day."""

    visits: list[Inspection] = field(default_factory=list)

    @property
    def districts(self) -> list[str]:
        named = {slots.district_key(visit.person.district): visit.person.district or "" for visit in self.visits}
        return list(named.values())


@dataclass(frozen=True)
class Week:
    monday: date
    days: list[date]
    """The days of the working week, holidays among them, and any other day that has a visit."""
    walks: dict[str, dict[date, Walk]]
    """By the inspector's name. Visits that have lost their inspector are under the empty one."""


def of(session: Session, timetable: Timetable, day: date, district: str | None, inspector_id: int | None) -> Week:
    monday = day - DAY * day.weekday()
    query = select(Inspection).join(Person).where(Inspection.visit_on.between(monday, monday + 6 * DAY))
    query = query.where(Inspection.state != InspectionState.CANCELLED, Inspection.cause.not_in(NEED_NO_VISIT))
    query = query.where(districts.is_in(session, district, must_exist=False)).options(selectinload(Inspection.missed))
    if inspector_id is not None:
        query = query.where(Inspection.inspector_id == inspector_id)
    walks = defaultdict[str, dict[date, Walk]](dict)
    for visit in sorted(session.scalars(query), key=lambda one: (CAUSE_ORDER[one.cause], -one.priority, one.id)):
        name = visit.inspector.name if visit.inspector else visit.inspector_wallet or ""
        walks[name].setdefault(visit.visit_on or monday, Walk()).visits.append(visit)
    usual = {monday + DAY * (weekday - 1) for weekday in timetable.rules.working_days}
    return Week(monday, sorted(usual.union(*walks.values())), dict(sorted(walks.items())))
