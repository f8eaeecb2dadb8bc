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
    span: tuple[datetime, datetime] | None = None
    """The closed time."""

    def lines(self) -> list[Line]:
        return sorted((line for meter in self.meters for line in self.of_meter(meter)), key=lambda line: line.at)

    def of_meter(self, meter: Meter) -> list[Line]:
        true, closed = self.true[meter.id], self.closed[meter.id]
        if self.span is None:
            return true
        since, until = self.span
        before, after = [line for line in true if line.at < since], [line for line in true if line.at >= until]
        known = true[: len(true) - len(after)]
        owed = sum(line.usage for line in known[len(before) :]) - sum(line.usage for line in closed)
        has_ended = meter.removed_at is not None and not after
        owed += _never_settled(meter, true, closed) if has_ended else 0
        if owed != (0 if has_ended else -estimated(closed)):
            return [*before, *closed, Line(meter, until, known[-1].m3 if known else None, owed, ADJUSTMENT), *after]
        return [*before, *closed, *(line._replace(usage=line.usage + owed) for line in after[:1]), *after[1:]]


def estimated(lines: Sequence[Line]) -> int:
    """The m³ of the estimates that nothing has settled yet."""
    return sum(line.usage for line in takewhile(lambda line: line.source == ESTIMATE, reversed(lines)))


def _never_settled(meter: Meter, true: list[Line], closed: list[Line]) -> int:
    """The estimates of a meter that was swapped with no last index stand: its water did run."""
    if meter.removed_at is None or meter.ended_as or not true:
        return 0
    for end in range(len(closed), 0, -1):
        if closed[end - 1].source == ESTIMATE and true[-1].at < closed[end - 1].at < meter.removed_at:
            return estimated(closed[:end])
    return 0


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
        home.closed[meter.id].append(Line(meter, kept.at, kept.m3, kept.usage, kept.source, is_closed=True))
        if home.person.wallet is None:  # Cancelling the enrolment has freed the number that billing knows.
            home.subscriber = kept.subscriber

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
