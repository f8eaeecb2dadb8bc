"""What counters read of the stored events."""

from collections.abc import Container, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, bindparam, func, literal_column, select, true
from sqlalchemy.orm import InstrumentedAttribute

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.counting.measures import Measure, Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules.counters import SUBJECTS, total
from muhur_oracle.rules.fields import Desk

Span = tuple[Any, datetime, datetime]
"""A subject, and the times `(after, until]`."""
Row = tuple[datetime, Any]
"""An event's time, and what a counter takes from it."""


def rows(
    connection: Connection, spans: dict[Measure, list[Span]], limit: int | None = None
) -> dict[Measure, list[list[Row]]]:
    """For each counter's spans, the events that it counts, in time order."""
    asked = [
        (_rows(measure, limit), [{"subject": subject, "after": after, "until": until} for subject, after, until in own])
        for measure, own in spans.items()
    ]
    found = zip(spans, Prepared.run_together(connection, asked), strict=True)
    return {measure: [_with_numbers(measure, each) for each in own] for measure, own in found}


def newest_id(connection: Connection) -> int:
    return connection.scalars(select(func.max(StoredEvent.id))).one() or 0


def rows_up_to(connection: Connection, measure: Measure, span: Span, newest: int) -> list[Row]:
    """As `rows`, without the events that were stored after the one with this id."""
    subject, after, until = span
    found = _rows(measure, None, True).run(connection, subject=subject, after=after, until=until, newest=newest)
    return _with_numbers(measure, found)


def seen(connection: Connection, *conditions: ColumnElement[bool]) -> dict[int, Seen]:
    """Stored events by their ids."""
    names = StoredEvent.id, StoredEvent.desk, StoredEvent.type, StoredEvent.at, StoredEvent.value
    found = {}
    for key, desk, kind, at, value, *subjects in connection.execute(
        select(*names, *map(column, SUBJECTS)).where(*conditions)
    ):
        named = {by: subject for by, subject in zip(SUBJECTS, subjects, strict=True) if subject is not None}
        found[key] = Seen(Desk(desk), kind, at, None if value is None else Decimal(value), named)
    return found


def neighbours(connection: Connection, measure: Measure, events: Sequence[tuple[Any, Row]]) -> list[list[datetime]]:
    """For each subject's event in a distinct count, the times of the nearest with its value, before and after it."""
    asked = [
        {"subject": subject, "own": value, "after": at - measure.window, "at": at, "until": at + measure.window}
        for subject, (at, value) in events
    ]
    return [[at for at in pair if at is not None] for (pair,) in _neighbours(measure).run_each(connection, asked)]


def times_of_values(
    connection: Connection, measure: Measure, subject: Any, near: Sequence[Row], without: Container[int]
) -> dict[Any, list[datetime]]:
    """For a distinct count, when the subject had each of these events' values, but for the events with these ids."""
    if measure.counter.of is None or not near:
        return {}
    times, values = [at for at, _ in near], list({value for _, value in near})
    span = {"subject": subject, "after": min(times) - measure.window, "until": max(times) + measure.window}
    found = _of_value(measure).run_each(connection, [span | {"own": value} for value in values])
    return {
        value: sorted(at for event_id, at in each if event_id not in without)
        for value, each in zip(values, found, strict=True)
    }


def afresh(connection: Connection, measure: Measure, events: Sequence[Seen], was: int | None = None) -> list[str]:
    """The counter's value for each event, from the stored events and that event alone.

    `was` is the id that the event had if it was first imported as history. History rows with the same timestamp and a
    higher id arrived later, so they are not counted.
    """
    counter, own = measure.counter, [None if measure.is_of_frauds else measure.taken_from(each) for each in events]
    asked = [
        {"subject": event.subjects[counter.by], "after": event.at - measure.window, "until": event.at}
        | {"own": taken, "was": was}
        for event, taken in zip(events, own, strict=True)
    ]
    found = zip(_afresh(measure, was is not None).run_each(connection, asked), own, strict=True)
    if counter.measure == "sum":
        return [total([*(Decimal(value) for (value,) in each), taken or Decimal(0)]) for each, taken in found]
    if counter.measure == "distinct":
        return [str(different + (taken is not None and not like_own)) for [(different, like_own)], taken in found]
    return [str(count + (taken is not None)) for [(count,)], taken in found]


def column(subject: str) -> InstrumentedAttribute[Any]:
    found: InstrumentedAttribute[Any] = getattr(StoredEvent, "person_id" if subject == "user" else subject)
    return found


def unindexed(subject: str) -> ColumnElement[Any]:
    """A subject's column as an expression, for a query that must not use that column's index."""
    return func.coalesce(column(subject), column(subject))


def _with_numbers(measure: Measure, found: list[Row]) -> list[Row]:
    return [(at, Decimal(value)) for at, value in found] if measure.counter.measure == "sum" else found


def _counted(measure: Measure) -> list[ColumnElement[bool]]:
    within = [StoredEvent.at > bindparam("after"), StoredEvent.at <= bindparam("until")]
    return [
        StoredEvent.desk == measure.desk.value,
        *within,
        *([StoredEvent.type == measure.type] if measure.type else []),
    ]


def _of_subject(measure: Measure) -> list[ColumnElement[bool]]:
    return [column(measure.counter.by) == bindparam("subject"), *_counted(measure)]


def _of_pair(measure: Measure) -> list[ColumnElement[bool]]:
    """The events of a subject with one value of another, such as a merchant's with one user.

    They are found by the index of the subject that usually has fewer events.
    """
    assert measure.counter.of is not None
    pair = [(measure.counter.by, "subject"), (measure.counter.of, "own")]
    (narrow, named), (wide, other) = sorted(pair, key=lambda each: list(SUBJECTS).index(each[0]))
    return [column(narrow) == bindparam(named), unindexed(wide) == bindparam(other), *_counted(measure)]


@cache
def _rows(measure: Measure, limit: int | None, is_up_to: bool = False) -> Prepared:
    counter = measure.counter
    taken: Any = column(counter.of) if counter.of else StoredEvent.value if counter.measure == "sum" else None
    query: Select[Any, Any] = select(StoredEvent.at, literal_column("1") if taken is None else taken)
    query = query.where(*_of_subject(measure), *([] if taken is None else [taken.is_not(None)]))
    query = query.where(StoredEvent.id + 0 <= bindparam("newest")) if is_up_to else query
    return Prepared(query.order_by(StoredEvent.at).limit(limit and literal_column(str(limit))))


@cache
def _neighbours(measure: Measure) -> Prepared:
    times = select(StoredEvent.at).where(*_of_pair(measure)).limit(literal_column("1"))
    before = times.where(StoredEvent.at <= bindparam("at")).order_by(StoredEvent.at.desc())
    after = times.where(StoredEvent.at > bindparam("at")).order_by(StoredEvent.at)
    return Prepared(select(before.scalar_subquery().label("before"), after.scalar_subquery().label("later")))


@cache
def _of_value(measure: Measure) -> Prepared:
    return Prepared(select(StoredEvent.id, StoredEvent.at).where(*_of_pair(measure)))


@cache
def _afresh(measure: Measure, was_history: bool) -> Prepared:
    within, until = _of_subject(measure), bindparam("until", type_=StoredEvent.at.type)
    if measure.is_of_frauds:
        within += [StoredEvent.ever_fraud == true(), outcomes.is_fraud_at(until)]
    if was_history:
        within += [~and_(StoredEvent.at == until, StoredEvent.id > bindparam("was"), StoredEvent.decision_id.is_(None))]
    if measure.counter.measure == "sum":
        # SQLite would add them up as floats.
        return Prepared(select(StoredEvent.value).where(*within, StoredEvent.value.is_not(None)))
    if (of := measure.counter.of) is not None:
        like_own = func.count().filter(column(of) == bindparam("own"))
        return Prepared(select(func.count(column(of).distinct()), like_own).where(*within))
    return Prepared(select(func.count()).where(*within))
