"""Any part of a counter, straight from the stored events. The database does as much of each fold as it can exactly."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Select,
    and_,
    bindparam,
    cast,
    false,
    func,
    literal_column,
    or_,
    select,
    true,
    union_all,
)

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules import places
from muhur_oracle.rules.counter_parts import EITHER, FRAUD, HONEST, LIRA, TIME, VALUE, Part, Source
from muhur_oracle.rules.counters import PLACE

_ONE: ColumnElement[int] = literal_column("1")
_UNTIL = bindparam("until", type_=StoredEvent.at.type)
_RARER_THAN_USERS = ("card", "device")


def taken(connection: Connection, part: Part, events: Sequence[Seen], was: int | None = None) -> list[list[Any]]:
    """For each event, values that fold to the same as all that the part takes from the stored events.

    `was` is the id that the event had if it was first imported as history. History rows with the same timestamp and a
    higher id arrived later, so they are not counted.
    """
    general, currency = columns.without_currency(part)
    asked = [
        {"subject": event.subjects[part.by], "after": event.at - part.window, "until": event.at, **currency}
        | ({"own": event.subjects[str(part.takes)]} if part.fold == "has" else {})
        | ({} if was is None else {"was": was})
        for event in events
    ]
    found: list[list[Any]] = [[] for _ in events]
    for source in part.sources:
        for place, rows in enumerate(_query(general, source, was is not None).run_each(connection, asked)):
            read = _read(part, rows)
            if rows and not read:  # The newest event's coordinates are no place.
                read = _read(part, _query(general, source, was is not None, False).run(connection, **asked[place]))
            found[place] += read
    return found


def _read(part: Part, rows: list[Any]) -> list[Any]:
    if part.takes == PLACE:
        return [(at, turn, place) for at, turn, *degrees in rows if (place := places.place(*degrees))]
    if part.takes in (VALUE, LIRA) and part.fold != "count":
        return [columns.money(part, value, rate) for value, rate in rows]
    return rows if part.known == EITHER else [each for (each,) in rows]


@lru_cache(maxsize=20_000)
def _query(part: Part, source: Source, was_history: bool, only_newest: bool = True) -> Prepared:
    within = [*_of_subject(part), *columns.counted(part, source)]
    if was_history:
        within += [
            ~and_(StoredEvent.at == _UNTIL, StoredEvent.id > bindparam("was"), StoredEvent.decision_id.is_(None))
        ]
    if part.known == FRAUD:
        within += [StoredEvent.ever_fraud == true(), outcomes.is_fraud_at(_UNTIL)]
    if part.known == HONEST:
        within += [or_(StoredEvent.ever_fraud.is_not(true()), outcomes.is_fraud_at(_UNTIL).is_not(true()))]
    query: Select[Any] | Select[Any, Any] | Select[Any, Any, Any, Any]
    if part.known == EITHER:
        return Prepared(_last_known(within))
    if part.fold == "count":
        query = select(func.count()).select_from(StoredEvent)
    elif part.fold == "sum":  # SQLite would add them up as floats.
        query = select(StoredEvent.value, StoredEvent.rate)
    elif part.takes in (VALUE, LIRA):
        query = select(StoredEvent.value, StoredEvent.rate).where(_is_near_the_extreme(part, within)).distinct()
    elif part.takes == TIME:
        query = _newest(select(StoredEvent.at))
    elif part.takes == PLACE:
        degrees = columns.column(places.LATITUDE).label("north"), columns.column(places.LONGITUDE).label("east")
        query = select(StoredEvent.at, StoredEvent.id, *degrees).where(*(each.is_not(None) for each in degrees))
        query = _newest(query).order_by(StoredEvent.id.desc()) if only_newest else query
    else:
        value = columns.column(str(part.takes))
        query = select(value.label("taken")).select_from(StoredEvent).where(value.is_not(None))
        query = _newest(query) if part.fold == "has" else query.distinct()
    return Prepared(query.where(*within))


def _of_subject(part: Part) -> list[ColumnElement[bool]]:
    if part.fold != "has":
        return columns.is_subject(part.by)
    if part.takes in _RARER_THAN_USERS:
        return [*columns.is_subject(part.takes, "own"), columns.unindexed(part.by) == bindparam("subject")]
    return [*columns.is_subject(part.by), columns.unindexed(str(part.takes)) == bindparam("own")]


def _newest(query: Any) -> Any:
    return query.order_by(StoredEvent.at.desc()).limit(_ONE)


def _is_near_the_extreme(part: Part, within: list[ColumnElement[bool]]) -> ColumnElement[bool]:
    """The database compares money as floats, so it gives all that rounding could have confused with the extreme."""
    money: ColumnElement[Any] = cast(StoredEvent.value, Double)
    money = money * func.coalesce(cast(StoredEvent.rate, Double), _ONE) if part.takes == LIRA else money
    most = func.max(money := money if part.fold == "max" else -money)
    near = select(most - func.abs(most) * literal_column("1e-12")).where(*within).correlate(None)
    return money >= near.scalar_subquery()


def _last_known(within: list[ColumnElement[bool]]) -> Select[Any, Any]:
    """The newest event that only ever was known as honest, and those since then that were ever called fraud."""
    is_fraud = outcomes.is_fraud_at(_UNTIL)
    known = select(StoredEvent.at, is_fraud.label("is_fraud")).where(*within, is_fraud.is_not(None)).correlate(None)
    honest = _newest(known.where(StoredEvent.ever_fraud == false()))
    since = func.coalesce(
        honest.with_only_columns(StoredEvent.at).scalar_subquery(), bindparam("after", type_=_UNTIL.type)
    )
    frauds = known.where(StoredEvent.ever_fraud == true(), StoredEvent.at >= since)
    both = union_all(select(honest.subquery()), frauds).subquery()
    return select(both.c.at, both.c.is_fraud)
