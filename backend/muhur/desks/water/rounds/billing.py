"""A home's use as billing gets it: lines whose use adds up to what its meters turned.

Until a period closes, lines follow the home's history. After that they are fixed, since bills have been printed from
them. The next true reading then settles an estimate, and an adjustment makes up for any change to the closed days.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import Session

from muhur.core.people.models import Person
from muhur.desks.water.homes import history, usage
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.rounds.models import ClosedHome, ClosedLine

ESTIMATE, ADJUSTMENT = "estimate", "adjustment"
HOMES_AT_A_TIME = 500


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
        if owed != -estimated(closed) or (owed and meter.removed_at and not after):
            return [*before, *closed, Line(meter, until, known[-1].m3 if known else None, owed, ADJUSTMENT), *after]
        return [*before, *closed, *(line._replace(usage=line.usage + owed) for line in after[:1]), *after[1:]]


def estimated(lines: Sequence[Line]) -> int:
    """The m³ of the estimates that nothing has settled yet."""
    return sum(line.usage for line in takewhile(lambda line: line.source == ESTIMATE, reversed(lines)))


def in_batches(session: Session, *conditions: ColumnElement[bool]) -> Iterator[list[Home]]:
    """Everyone who has had a meter and meets these conditions on `Person`."""
    last_id = 0
    while homes := batch(session, Person.id > last_id, *conditions):
        yield homes
        last_id = homes[-1].person.id


def batch(session: Session, *conditions: ColumnElement[bool], lock: bool = False) -> list[Home]:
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
    return list(homes.values())
