"""Who shares a value, and which people are known frauds. No query here reads a person's or a value's every event."""

from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Integer, Text, bindparam, cast, func, literal_column, select, true
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.holders import service as holders
from muhur.desks.screening.engine.holders.models import Holder
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.desks.screening.links.values import Value
from muhur_oracle.rules.links import MOST_SHARING

IS_FRAUD: ColumnElement[bool] = (StoredEvent.ever_fraud == true()) & (
    outcomes.is_fraud_at(datetime.max.replace(tzinfo=UTC)) == true()
)
"""Fraud is an event's latest outcome. The first half lets an index find the few that may be."""

_THEIRS = select(Holder.value).where(Holder.person_id == bindparam("person"), Holder.by == bindparam("by"))
_NEWEST = Prepared(_THEIRS.order_by(Holder.id.desc()).limit(bindparam("most", type_=Integer)))
_HOLDERS = select(Holder.person_id).where(Holder.digest == bindparam("digest")).distinct()
_FIRST = _HOLDERS.order_by(Holder.person_id).limit(literal_column(str(MOST_SHARING + 1))).subquery()
_COMMA: Any = literal_column("','")  # `Prepared` cannot take the parameter that a plain text would become.
_SHARERS = Prepared(select(func.aggregate_strings(cast(_FIRST.c.person_id, Text), _COMMA)))
_A_FRAUD = Prepared(
    select(StoredEvent.id).where(StoredEvent.person_id == bindparam("person"), IS_FRAUD).limit(literal_column("1"))
)


class Sharing(NamedTuple):
    people: dict[Value, list[int]]
    """Of each value that is not common, all who have used it."""
    common: list[Value]


def all_values(session: Session, person_id: int, fields: Collection[str]) -> list[Value]:
    """In the order in which they were noted."""
    theirs = select(Holder.by, Holder.value).where(Holder.person_id == person_id, Holder.by.in_(fields))
    return list(dict.fromkeys(map(Value._make, session.connection().execute(theirs.order_by(Holder.id)))))


def newest_values(
    session: Session, person_ids: Iterable[int], fields: Collection[str], most: int
) -> tuple[list[Value], bool]:
    """At most `most` of each field for each of the people, and whether that is all."""
    asked = [{"person": person_id, "by": by, "most": most + 1} for by in fields for person_id in person_ids]
    found = _NEWEST.run_each(session.connection(), asked)
    values = (Value(str(one["by"]), text) for one, rows in zip(asked, found, strict=True) for (text,) in rows[:most])
    return list(dict.fromkeys(values)), all(len(rows) <= most for rows in found)


def of(session: Session, values: Collection[Value]) -> Sharing:
    """One short row comes back for each value, however many people have used it."""
    found, sharing = _SHARERS.run_many(session.connection(), [_key(each) for each in values]), Sharing({}, [])
    for value, (joined,) in zip(values, found, strict=True):
        if joined and joined.count(",") >= MOST_SHARING:
            sharing.common.append(value)
        elif joined:
            sharing.people[value] = sorted(map(int, joined.split(",")))
    return sharing


def holders_of(session: Session, value: Value, most: int) -> list[int]:
    """The newest people first."""
    return list(session.scalars(_HOLDERS.order_by(Holder.person_id.desc()).limit(most), _key(value)))


def known_frauds(session: Session, person_ids: Collection[int]) -> set[int]:
    """Those with an event or a payment whose latest outcome is fraud."""
    found = _A_FRAUD.run_each(session.connection(), [{"person": person_id} for person_id in person_ids])
    return {person_id for person_id, rows in zip(person_ids, found, strict=True) if rows}


def _key(value: Value) -> dict[str, bytes]:
    return {"digest": holders.digest(*value)}
