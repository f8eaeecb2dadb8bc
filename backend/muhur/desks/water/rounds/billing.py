"""A home's use as billing gets it: lines whose use adds up to what its meters turned.

Until a period closes, lines follow the home's history. After that they are fixed, since bills have been printed from
them. The next true reading then settles an estimate, and an adjustment makes up for any change to the closed days.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import Session

from muhur.base.days import Days
from muhur.core.people.models import Person
from muhur.desks.water.homes import districts, history, usage
from muhur.desks.water.homes.models import IndexSource, Meter, MeterIndex
from muhur.desks.water.rounds.models import ClosedHome, ClosedLine, ReadingPeriod

ESTIMATE, ADJUSTMENT = "estimate", "adjustment"
HOMES_AT_A_TIME = 500
_FROM_FILES = (IndexSource.IMPORT, IndexSource.USAGE)
_ENDS_NO_BILL = (IndexSource.ENROLMENT, IndexSource.SWAP, IndexSource.USAGE)
"""No bill from before the first period ends at such an index. Correcting one changes only what we gave billing."""


class Line(NamedTuple):
    meter: Meter
    at: datetime
    m3: int | None
    usage: int
    source: str
    is_closed: bool = False


@dataclass
class Home:
    person: Person
    subscriber: str
    meters: list[Meter] = field(default_factory=list)
    true: dict[int, list[Line]] = field(default_factory=lambda: defaultdict(list))
    """Each meter's history as it is known today. `closed` is by meter too."""
    closed: dict[int, list[Line]] = field(default_factory=lambda: defaultdict(list))
    opening: dict[int, Line] = field(default_factory=dict)
    """By meter: the last reading before the closed time, as it was billed. The first closed line counts from it."""
    span: tuple[datetime, datetime] | None = None
    """The closed time."""

    def lines(self) -> list[Line]:
        return sorted((line for meter in self.meters for line in self.of_meter(meter)), key=lambda line: line.at)

    def of_meter(self, meter: Meter) -> list[Line]:
        true, closed = self.true[meter.id], self.closed[meter.id]
        if self.span is None:
            return true
        since, until = self.span
        known, after = [line for line in true if line.at < until], [line for line in true if line.at >= until]
        given = [*self._billed_before(meter, since), *closed]
        owed = sum(line.usage for line in known) - sum(line.usage for line in given)
        has_ended = meter.removed_at is not None and not after
        owed += self.estimated_for_good(meter) if has_ended else 0
        if owed != (0 if has_ended else -estimated(closed)):
            return [*given, Line(meter, until, known[-1].m3 if known else None, owed, ADJUSTMENT), *after]
        return [*given, *(line._replace(usage=line.usage + owed) for line in after[:1]), *after[1:]]

    def new_openings(self, since: datetime) -> Iterator[Line]:
        """The lines that a closing has to keep as `opening`."""
        for meter in self.meters:
            billed = self._billed_before(meter, since)
            if len(billed) > 1 and not billed[-1].is_closed and billed[-1].source not in _ENDS_NO_BILL:
                yield billed[-1]

    def was_swapped_unread(self, meter: Meter) -> bool:
        true = self.true[meter.id]
        return meter.removed_at is not None and not meter.ended_as and bool(true) and true[-1].at < meter.removed_at

    def estimated_for_good(self, meter: Meter) -> int:
        """The m³ estimated after the last index of a meter that was swapped unread. No reading will settle them."""
        last = next((line for line in reversed(self.closed[meter.id]) if line.source == ESTIMATE), None)
        if last is None or not self.was_swapped_unread(meter) or last.at < (read := self.true[meter.id][-1]).at:
            return 0
        return max(0, history.turned(read.m3 or 0, last.m3 or 0, meter.wheels))

    def _billed_before(self, meter: Meter, since: datetime) -> list[Line]:
        """They follow the history, but end at the opening: its correction must not bill the same water again."""
        lines, opening = [line for line in self.true[meter.id] if line.at < since], self.opening.get(meter.id)
        earlier = [line for line in lines if line.at < opening.at] if opening else []
        if opening is None or not earlier or lines[-1].at > opening.at:
            return lines
        return [*earlier, opening._replace(usage=history.turned(earlier[-1].m3 or 0, opening.m3 or 0, meter.wheels))]


def estimated(lines: Sequence[Line]) -> int:
    """The m³ of the estimates that nothing has settled yet."""
    return sum(line.usage for line in takewhile(lambda line: line.source == ESTIMATE, reversed(lines)))


def subscriber_of(person: Person, kept: ClosedLine) -> str:
    """Today's number, unless cancelling the enrolment has freed the number that billing knows."""
    return kept.subscriber if person.wallet is None else person.user_id


def in_batches(session: Session, zone: tzinfo, *conditions: ColumnElement[bool]) -> Iterator[list[Home]]:
    """Everyone who has had a meter and meets these conditions on `Person`."""
    last_id = 0
    while homes := batch(session, zone, Person.id > last_id, *conditions):
        yield homes
        last_id = homes[-1].person.id


def batch(session: Session, zone: tzinfo, *conditions: ColumnElement[bool], lock: bool = False) -> list[Home]:
    query = select(Person).where(exists().where(Meter.person_id == Person.id), *conditions).order_by(Person.id)
    query = query.limit(HOMES_AT_A_TIME)
    homes = {one.id: Home(one, one.user_id) for one in session.scalars(query.with_for_update() if lock else query)}
    meters = {
        one.id: one for one in session.scalars(select(Meter).where(Meter.person_id.in_(homes)).order_by(Meter.id))
    }
    for meter in meters.values():
        homes[meter.person_id].meters.append(meter)

    known = select(MeterIndex.meter_id, MeterIndex.read_at, MeterIndex.m3, MeterIndex.source, MeterIndex.given_usage)
    known = known.where(MeterIndex.meter_id.in_(meters), history.COUNTS).order_by(*history.IN_ORDER)
    for meter_id, at, m3, source, given in session.execute(known):
        lines = homes[(meter := meters[meter_id]).person_id].true[meter_id]
        used = usage.since_previous(lines[-1].m3 if lines else None, m3, meter.wheels, given)
        lines.append(Line(meter, at, m3, used, source))

    for kept in session.scalars(select(ClosedLine).where(ClosedLine.meter_id.in_(meters)).order_by(ClosedLine.id)):
        home = homes[(meter := meters[kept.meter_id]).person_id]
        line = Line(meter, kept.at, kept.m3, kept.usage, kept.source, is_closed=True)
        if kept.is_opening:
            home.opening[meter.id] = line
        else:
            home.closed[meter.id].append(line)
        home.subscriber = subscriber_of(home.person, kept)

    spans = select(ClosedHome.person_id, func.min(ClosedHome.since), func.max(ClosedHome.until))
    for person_id, since, until in session.execute(
        spans.where(ClosedHome.person_id.in_(homes)).group_by(ClosedHome.person_id)
    ):
        homes[person_id].span = since, until
    closed_days = _closed_days(session, zone)
    for home in homes.values():
        if found := closed_days.get(districts.key_of(home.person.district or "")) or closed_days.get(None):
            _catch_up(home, *found)
    return list(homes.values())


def _closed_days(session: Session, zone: tzinfo) -> dict[str | None, tuple[datetime, datetime]]:
    """From the first closed period to the last, by district. The town's count for each, and alone under None."""
    own = defaultdict[str | None, list[ReadingPeriod]](list)
    for period in session.scalars(select(ReadingPeriod).where(ReadingPeriod.closed_at.is_not(None))):
        own[districts.key_of(period.district) if period.district else None].append(period)
    found = {}
    for key, periods in own.items():
        every = [*periods, *own.get(None, [])]
        span = Days(zone, min(one.first_day for one in every), max(one.last_day for one in every))
        found[key] = span.start, span.end
    return found


def _catch_up(home: Home, since: datetime, until: datetime) -> None:
    """Its district's closed days are closed also for a home that had left by then, or was enrolled only afterwards.

    What files say of the time before its enrolment was recorded is history, which has been billed without us.
    """
    if home.span is None:
        lines = (line for lines in home.true.values() for line in lines if line.at < home.meters[0].created_at)
        billed = [line.at + datetime.resolution for line in lines if line.source in _FROM_FILES]
        home.span = min(max([since, *billed]), until), until
    else:
        home.span = home.span[0], max(home.span[1], until)
