"""What running totals, and the counters of quiet subjects, read of the stored events."""

from collections.abc import Container, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, bindparam, func, literal_column, select

from muhur.base.database.prepared import Asked, Prepared
from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur_oracle.rules.counter_parts import Part
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.fields import Desk

Span = tuple[Any, datetime, datetime]
"""A subject, and the times `(after, until]`."""
Row = tuple[datetime, Any]
"""An event's time, and what a part takes from it."""


def rows(
    connection: Connection, spans: dict[Part, list[Span]], limit: int | None = None
) -> dict[Part, list[list[Row]]]:
    """For each part's spans, the events that it counts, in time order."""
    asked = [_asked(part, own, limit) for part, own in spans.items()]
    found = zip(spans, Prepared.run_together(connection, asked), strict=True)
    return {part: [_with_numbers(part, each) for each in own] for part, own in found}


def newest_id(connection: Connection) -> int:
    return connection.scalars(select(func.max(StoredEvent.id))).one() or 0


def rows_up_to(connection: Connection, part: Part, span: Span, newest: int) -> list[Row]:
    """As `rows`, without the events that were stored after the one with this id."""
    query, [parameters] = _asked(part, [span], None, is_up_to=True)
    return _with_numbers(part, query.run(connection, **parameters, newest=newest))


def seen(connection: Connection, *conditions: ColumnElement[bool]) -> dict[int, Seen]:
    """Stored events by their ids."""
    names = "id", "desk", "type", "at", "value", "currency", "rate"
    query = select(*(getattr(StoredEvent, name) for name in names), *map(columns.column, SUBJECTS)).where(*conditions)
    found = {}
    for key, desk, kind, at, value, currency, rate, *subjects in connection.execute(query):
        named = {by: subject for by, subject in zip(SUBJECTS, subjects, strict=True) if subject is not None}
        found[key] = Seen(Desk(desk), kind, at, value and Decimal(value), named, currency, rate and Decimal(rate))
    return found


def neighbours(connection: Connection, part: Part, events: Sequence[tuple[Any, Row]]) -> list[list[datetime]]:
    """For each subject's event in a distinct count, the times of the nearest with its value, before and after it."""
    asked = [
        {"subject": subject, "own": value, "after": at - part.window, "at": at, "until": at + part.window}
        for subject, (at, value) in events
    ]
    return [[at for at in pair if at is not None] for (pair,) in _neighbours(part).run_each(connection, asked)]


def times_of_values(
    connection: Connection, part: Part, subject: Any, near: Sequence[Row], without: Container[int]
) -> dict[Any, list[datetime]]:
    """For a distinct count, when the subject had each of these events' values, but for the events with these ids."""
    if part.fold != "distinct" or not near:
        return {}
    times, values = [at for at, _ in near], list({value for _, value in near})
    span = {"subject": subject, "after": min(times) - part.window, "until": max(times) + part.window}
    found = _of_value(part).run_each(connection, [span | {"own": value} for value in values])
    return {
        value: sorted(at for event_id, at in each if event_id not in without)
        for value, each in zip(values, found, strict=True)
    }


def _asked(part: Part, spans: list[Span], limit: int | None, *, is_up_to: bool = False) -> Asked:
    general, currency = columns.without_currency(part)
    parameters = [{"subject": subject, "after": after, "until": until, **currency} for subject, after, until in spans]
    return _rows(general, limit, is_up_to), parameters


def _with_numbers(part: Part, found: list[Any]) -> list[Row]:
    return [(at, columns.money(part, value, rate)) for at, value, rate in found] if part.fold == "sum" else found


def _of_pair(part: Part) -> list[ColumnElement[bool]]:
    """The events of a subject with one value of another, such as a merchant's with one user.

    They are found by the index of the subject that usually has fewer events.
    """
    pair = [(part.by, "subject"), (str(part.takes), "own")]
    (narrow, named), (wide, other) = sorted(pair, key=lambda each: list(SUBJECTS).index(each[0]))
    both = *columns.is_subject(narrow, named), columns.unindexed(wide) == bindparam(other)
    return [*both, *columns.counted(part, *part.sources)]


@lru_cache(maxsize=20_000)
def _rows(part: Part, limit: int | None, is_up_to: bool) -> Prepared:
    taken: list[Any] = [StoredEvent.value, StoredEvent.rate] if part.fold == "sum" else [literal_column("1")]
    if part.fold == "distinct":
        taken = [columns.column(str(part.takes))]
    query: Select[Any] = select(*[StoredEvent.at, *taken]).where(taken[0].is_not(None))
    query = query.where(*columns.is_subject(part.by), *columns.counted(part, *part.sources))
    query = query.where(StoredEvent.id + 0 <= bindparam("newest")) if is_up_to else query
    return Prepared(query.order_by(StoredEvent.at).limit(limit and literal_column(str(limit))))


@lru_cache(maxsize=20_000)
def _neighbours(part: Part) -> Prepared:
    times = select(StoredEvent.at).where(*_of_pair(part)).limit(literal_column("1"))
    before = times.where(StoredEvent.at <= bindparam("at")).order_by(StoredEvent.at.desc())
    after = times.where(StoredEvent.at > bindparam("at")).order_by(StoredEvent.at)
    return Prepared(select(before.scalar_subquery().label("before"), after.scalar_subquery().label("later")))


@lru_cache(maxsize=20_000)
def _of_value(part: Part) -> Prepared:
    return Prepared(select(StoredEvent.id, StoredEvent.at).where(*_of_pair(part)))
