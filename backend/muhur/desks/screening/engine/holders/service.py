"""Noting the holders of the values of events that are being stored."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from hashlib import blake2b
from typing import Any

from sqlalchemy import Connection, bindparam, insert, literal_column, select, tuple_

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.holders.models import HeldField, Holder

USUAL = ("card", "device", "ip")
"""Their holders are always kept. A merchant's are not: nearly every payment would add a row."""

_FIELDS = Prepared(select(HeldField.by))
_PAIR = Holder.digest, Holder.person_id
_AT_OR_AFTER = Prepared(
    select(*_PAIR)
    .where(tuple_(*_PAIR) >= tuple_(*(bindparam(column.key, type_=column.type) for column in _PAIR)))
    .order_by(*_PAIR)
    .limit(literal_column("1"))
)
"""Only one index can answer this. Asked for an equal pair, PostgreSQL may read all of the person's rows."""
_ADD = Prepared(insert(Holder))


def digest(by: str, value: str) -> bytes:
    return blake2b(f"{by}\0{value}".encode(), digest_size=16).digest()


def fields(connection: Connection) -> list[str]:
    """All whose holders are kept, the usual ones first."""
    return list(dict.fromkeys([*USUAL, *sorted(by for (by,) in _FIELDS.run(connection))]))


def values_of(event: Mapping[Any, Any], wanted: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each field and its value, from a row of the table of events."""
    return ((by, value) for by in wanted if (value := event[by] if by in USUAL else event["sent"].get(by)))


def note(connection: Connection, events: Sequence[Mapping[str, Any]]) -> None:
    """In the transaction that stores these rows of events."""
    add(connection, missing(connection, events, fields(connection)))


def missing(
    connection: Connection, events: Iterable[Mapping[Any, Any]], wanted: Collection[str]
) -> list[dict[str, Any]]:
    """The holders that these events show, and that are not stored. A guest holds nothing."""
    of_people = (event for event in events if event["person_id"] is not None)
    used = dict.fromkeys((event["person_id"], *pair) for event in of_people for pair in values_of(event, wanted))
    keys = [{"person_id": person_id, "digest": digest(by, value)} for person_id, by, value in used]
    stored = {tuple(row) for rows in _AT_OR_AFTER.run_each(connection, keys) for row in rows}
    return [
        key | {"by": by, "value": value}
        for (person_id, by, value), key in zip(used, keys, strict=True)
        if (key["digest"], person_id) not in stored
    ]


def add(connection: Connection, holders: Sequence[dict[str, Any]]) -> None:
    _ADD.run_many(connection, holders)
