"""Counters, read from the stored events."""

from decimal import Decimal
from functools import cache
from typing import Any

from sqlalchemy import Connection, and_, bindparam, func, select
from sqlalchemy.orm import InstrumentedAttribute

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules.counters import FRAUDS, Counter, Occurrence, total


def read(
    connection: Connection, counter: Counter, present: Occurrence, person_id: int | None, was: int | None = None
) -> str | None:
    """The counter's value for `present`, which is not stored yet. None if it lacks the field that is counted by.

    `was` is the id that `present` had if it was first imported as history. History rows with the same timestamp and a
    higher id arrived later, so they are not counted.
    """
    if counter.by not in present.subjects:
        return None
    desk, counted = counter.source(present.desk)
    is_of_frauds = counter.what == FRAUDS
    counts_itself = desk is present.desk and counted in (None, present.type) and not is_of_frauds
    subjects: dict[str, Any] = {**present.subjects, "user": person_id}
    own = subjects.get(counter.of) if counter.of and counts_itself else None
    rows = _statement(counter.by, counter.measure, counter.of, counted is not None, is_of_frauds, was is not None).run(
        connection,
        subject=subjects[counter.by],
        desk=desk.value,
        counted=counted,
        after=present.at - counter.window,
        until=present.at,
        own=own,
        was=was,
    )
    if counter.measure == "sum":
        itself = [present.value] if counts_itself and present.value is not None else []
        return total([*(Decimal(value) for (value,) in rows), *itself])
    if counter.measure == "distinct":
        different, like_own = rows[0]
        return str(different + (own is not None and not like_own))
    return str(rows[0][0] + counts_itself)


@cache
def _statement(
    by: str, measure: str, of: str | None, is_of_one_type: bool, is_of_frauds: bool, was_history: bool
) -> Prepared:
    is_to_come = and_(
        StoredEvent.at == bindparam("until"), StoredEvent.id > bindparam("was"), StoredEvent.decision_id.is_(None)
    )
    within = [
        _column(by) == bindparam("subject"),
        StoredEvent.desk == bindparam("desk"),
        StoredEvent.at > bindparam("after"),
        StoredEvent.at <= bindparam("until"),
        *([StoredEvent.type == bindparam("counted")] if is_of_one_type else []),
        *([outcomes.is_fraud_at(bindparam("until", type_=StoredEvent.at.type))] if is_of_frauds else []),
        *([~is_to_come] if was_history else []),
    ]
    if measure == "sum":
        # SQLite would add them up as floats.
        return Prepared(select(StoredEvent.value).where(*within, StoredEvent.value.is_not(None)))
    if of is not None:
        like_own = func.count().filter(_column(of) == bindparam("own"))
        return Prepared(select(func.count(_column(of).distinct()), like_own).where(*within))
    return Prepared(select(func.count()).where(*within))


def _column(subject: str) -> InstrumentedAttribute[Any]:
    column: InstrumentedAttribute[Any] = getattr(StoredEvent, "person_id" if subject == "user" else subject)
    return column
