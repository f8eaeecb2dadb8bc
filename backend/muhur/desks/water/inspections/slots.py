"""Finding a visit its inspector and its day. A day stays within one district."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_, exists, func, select
from sqlalchemy.orm import Session

from muhur.core.people.models import Person
from muhur.desks.water.homes import absences, districts
from muhur.desks.water.inspections.models import (
    CAN_WAIT,
    CHOSEN,
    NEED_NO_VISIT,
    Cause,
    Finding,
    Inspection,
    InspectionState,
)
from muhur.desks.water.inspections.timetable import DAY, Timetable

WORTH_WAITING = 7 * DAY
"""A ranked or a random visit waits so long for a day on which an inspector is in its district anyway."""
IS_BOOKED = and_(
    Inspection.state == InspectionState.OPEN, Inspection.cause.not_in(NEED_NO_VISIT), Inspection.visit_on.is_not(None)
)


class Fit(IntEnum):
    """How a visit gets into a day, the best way first."""

    ROOM = 0
    EMPTY_DAY = 1
    ONE_GIVES_WAY = 2
    ALL_GIVE_WAY = 3
    OVERBOOKED = 4


class Slot(NamedTuple):
    day: date
    fit: Fit
    inspector_id: int | None


@dataclass
class _Day:
    districts: set[str] = field(default_factory=set)
    visits: int = 0
    giving_way: int = 0
    untold: int = 0
    """Those of `giving_way` whose citizens know of no day yet."""


@lru_cache(maxsize=4096)
def district_key(name: str | None) -> str:
    return districts.key_of(name or "")


def gives_way_to(inspection: Inspection) -> ColumnElement[bool]:
    """A day that a citizen was told is moved only for a visit on which money depends."""
    weaker: Sequence[Cause] = CAN_WAIT
    if inspection.can_wait:
        weaker = (Cause.SILENT, Cause.ROUTINE) if inspection.cause in CHOSEN else ()
    is_begun = exists().where(Finding.inspection_id == Inspection.id)
    is_movable = and_(Inspection.cause.in_(weaker), ~Inspection.is_pinned, ~is_begun)
    return and_(is_movable, Inspection.announced_on.is_(None)) if inspection.can_wait else is_movable


class Search:
    """`inspector_ids` are those who may go, the preferred first."""

    def __init__(
        self, session: Session, timetable: Timetable, inspection: Inspection, inspector_ids: Sequence[int | None]
    ) -> None:
        self._timetable, self._inspection, self._inspector_ids = timetable, inspection, inspector_ids
        self._district = district_key(inspection.person.district)
        self._away = absences.of(session, inspection.person_id)
        self._days = defaultdict[tuple[int | None, date | None], _Day](_Day)
        weaker, place = gives_way_to(inspection), (Inspection.inspector_id, Inspection.visit_on, Person.district)
        counts = (
            func.count(),
            func.count().filter(weaker),
            func.count().filter(weaker, Inspection.announced_on.is_(None)),
        )
        booked = select(*place, *counts).join(Person).group_by(*place)
        others = booked.where(IS_BOOKED, Inspection.visit_on >= timetable.today, Inspection.id != inspection.id)
        for inspector_id, visit_on, district, visits, giving_way, untold in session.execute(others):
            day = self._days[inspector_id, visit_on]
            day.districts.add(district_key(district))
            day.visits, day.giving_way, day.untold = (
                day.visits + visits,
                day.giving_way + giving_way,
                day.untold + untold,
            )

    def on(self, day: date) -> Slot | None:
        """The best way into this day, for any of the inspectors."""
        slots = (Slot(day, fit, one) for one in self._inspector_ids if (fit := self._fit(one, day)) is not None)
        return min(slots, key=lambda slot: slot.fit, default=None)

    def best(self) -> Slot | None:
        """None if the visit can wait, its citizen expects none, and there is no room."""
        timetable, inspection = self._timetable, self._inspection
        first = timetable.today + DAY if inspection.is_unannounced else timetable.first_with_notice
        at_home = (day for day in timetable.working_days(first) if not self._is_away(day))
        slots = (slot for day in at_home if (slot := self.on(day)))
        soonest = next(slots)
        if not inspection.can_wait:
            return self._in_time(soonest, first)
        last = min(timetable.horizon, first + WORTH_WAITING) if inspection.cause in CHOSEN else timetable.horizon
        if soonest.day > timetable.horizon:
            return soonest if inspection.is_known_to_citizen or inspection.number else None
        within = [soonest, *takewhile(lambda slot: slot.day <= last, slots)]
        return next((slot for slot in within if slot.fit in (Fit.ROOM, Fit.ONE_GIVES_WAY)), soonest)

    def _is_away(self, day: date) -> bool:
        return self._inspection.spares(day) and any(one.covers(day) for one in self._away)

    def _in_time(self, soonest: Slot, first: date) -> Slot:
        """Overfilling a day in its district is better than being late.

        If a hold or a notice would run out first, any day will do, and the warning may be shortened too.
        """
        timetable, deadline = self._timetable, self._inspection.deadline_on
        if soonest.day > (target := self._inspection.target_on):
            days = [day for day in takewhile(target.__ge__, timetable.working_days(first)) if not self._is_away(day)]
            slot = self._least_full(days) if days else None
            if slot and self._days[slot.inspector_id, slot.day].districts <= {self._district}:
                return slot
        if deadline is None or deadline < timetable.today or soonest.day <= deadline:
            return soonest
        if days := list(takewhile(deadline.__ge__, timetable.working_days(first))):
            return self._least_full(days)
        return self._least_full(
            [max(takewhile(deadline.__ge__, timetable.working_days(timetable.today)), default=deadline)]
        )

    def _least_full(self, days: Iterable[date]) -> Slot:
        def burden(slot: Slot) -> tuple[bool, int]:
            day = self._days[slot.inspector_id, slot.day]
            return not day.districts <= {self._district}, day.visits

        return min((Slot(day, Fit.OVERBOOKED, one) for day in days for one in self._inspector_ids), key=burden)

    def _fit(self, inspector_id: int | None, when: date) -> Fit | None:
        day = self._days[inspector_id, when]
        if not day.visits:
            return Fit.EMPTY_DAY
        if day.districts != {self._district}:
            return Fit.ALL_GIVE_WAY if day.untold == day.visits else None
        if day.visits < self._timetable.rules.visits_a_day:
            return Fit.ROOM
        if day.giving_way:
            return Fit.ONE_GIVES_WAY
        return Fit.OVERBOOKED if self._inspection.cause == Cause.UNANSWERED else None
