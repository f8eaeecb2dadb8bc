"""`linked_frauds` from the stored events. An index leads from one of a card's people straight to the next."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import chain, islice
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, Text, bindparam, cast, literal_column, or_, select, true, tuple_
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.counting import columns
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules import links
from muhur_oracle.rules.fields import Desk

ROWS_AT_ONCE = 5000

_LONG_AGO, _AFTER_ALL_STORED = datetime(1900, 1, 1, tzinfo=UTC), 2**63 - 1
_ONE: Any = literal_column("1")
_UNTIL = bindparam("until", type_=StoredEvent.at.type)
_IS_SEEN = StoredEvent.at <= _UNTIL, or_(StoredEvent.id < bindparam("turn"), StoredEvent.at < bindparam("all_before"))
_CALLED_FRAUD = select(StoredEvent.id).where(
    StoredEvent.ever_fraud == true(), StoredEvent.person_id == bindparam("person")
)
_WAS_EVER_FRAUD = Prepared(_CALLED_FRAUD.limit(_ONE))
_IS_FRAUD = Prepared(_CALLED_FRAUD.where(*_IS_SEEN, outcomes.is_fraud_at(_UNTIL)).limit(_ONE))
_ROWS = select(
    StoredEvent.id,
    StoredEvent.at,
    StoredEvent.decision_id,
    StoredEvent.desk,
    *(columns.column(by) for by in ("user", *links.BY)),
)


class _Asking(NamedTuple):
    subjects: dict[str, Any]
    sees: dict[str, Any]
    """The parameters of `_IS_SEEN`."""
    unstored: dict[str, list[int]]
    """By `card` and `device`, the people who used it earlier in the same group."""


def of_new(connection: Connection, events: Sequence[Seen], desks: Collection[Desk]) -> dict[int, int]:
    """By their places, the values of a group's events at these desks. Each also counts those before it in the group."""
    first_uses, asking = defaultdict[tuple[str, str], dict[int, datetime]](dict), {}
    for place, event in enumerate(events):
        uses = {by: first_uses[by, event.subjects[by]] for by in links.BY if by in event.subjects}
        if uses and event.desk in desks:
            unstored = {by: _users_by(event.at, people) for by, people in uses.items()}
            asking[place] = _Asking(event.subjects, _sees(event.at, _AFTER_ALL_STORED), unstored)
        if event.user is not None:
            for people in uses.values():
                people[event.user] = min(event.at, people.get(event.user, event.at))
    return _counted(connection, asking)


def of_stored(connection: Connection, event_ids: Collection[int]) -> dict[int, int]:
    """By their ids, the values that a few stored events would have had."""
    asking = {}
    for event_id, at, decision_id, _, *named in connection.execute(_ROWS.where(StoredEvent.id.in_(event_ids))):
        sees = _sees(at, event_id, at if decision_id is None else _LONG_AGO)
        asking[event_id] = _Asking(_subjects(named), sees, {})
    return _counted(connection, asking)


def of_span(
    session: Session, desk: Desk, span: tuple[datetime, datetime], may_go_on: Callable[[], None]
) -> dict[int, int]:
    """The same for all of a desk's events in `span`, from one pass over both desks. Values of 0 are left out."""
    memory, found = links.LinkMemory(), {}
    labels = outcomes.of_events(session, StoredEvent.ever_fraud == true())
    for row, subjects in _near_frauds(session.connection(), span[1], labels, may_go_on):
        memory.add(subjects, row.id, labels.get(row.id, ()))
        is_asked = row.desk == desk and row.at >= span[0]
        if is_asked and (value := memory.read(subjects, row.at, row.id, on_arrival=row.decision_id is not None)):
            found[row.id] = value
    return found


def _near_frauds(
    connection: Connection, end: datetime, frauds: Collection[int], may_go_on: Callable[[], None]
) -> Iterator[tuple[Any, dict[str, Any]]]:
    """In time order, the frauds and the events with a card or a device that one of their people has ever used."""
    suspects = select(StoredEvent.person_id).where(StoredEvent.ever_fraud == true()).correlate(None)
    cards, devices = (
        set(connection.scalars(select(column).where(StoredEvent.person_id.in_(suspects)).distinct())) - {None}
        for column in (StoredEvent.card, StoredEvent.device)
    )
    if not (cards or devices):
        return
    query = _ROWS.where(StoredEvent.at < end).order_by(StoredEvent.at, StoredEvent.id)
    for rows in connection.execute(query.execution_options(yield_per=ROWS_AT_ONCE)).partitions():
        may_go_on()
        for row in rows:
            if row.card in cards or row.device in devices or row.id in frauds:
                yield row, _subjects(row[4:])


def _subjects(named: Sequence[Any]) -> dict[str, Any]:
    return {by: subject for by, subject in zip(("user", *links.BY), named, strict=True) if subject is not None}


def _sees(until: datetime, turn: int, all_before: datetime = _LONG_AGO) -> dict[str, Any]:
    """An event sees those up to its time that arrived before it. Imported history sees all with an earlier time."""
    return {"until": until, "turn": turn, "all_before": all_before}


def _users_by(moment: datetime, first_uses: dict[int, datetime]) -> list[int]:
    return list(islice((person for person, at in first_uses.items() if at <= moment), links.MOST_SHARING + 1))


def _counted(connection: Connection, asking: dict[int, _Asking]) -> dict[int, int]:
    others = _linked(connection, asking)
    people = list(set(chain.from_iterable(others.values())))
    called = _WAS_EVER_FRAUD.run_each(connection, [{"person": person} for person in people])
    suspects = {person for person, rows in zip(people, called, strict=True) if rows}
    pairs = [(key, person) for key, linked in others.items() for person in linked & suspects]
    known = _IS_FRAUD.run_each(connection, [asking[key].sees | {"person": person} for key, person in pairs])
    found = dict.fromkeys(asking, 0)
    for (key, _), rows in zip(pairs, known, strict=True):
        found[key] += len(rows)
    return found


def _linked(connection: Connection, asking: dict[int, _Asking]) -> dict[int, set[int]]:
    keys = {by: [key for key, each in asking.items() if by in each.subjects] for by in links.BY}
    queries = {by: _users_of(by, links.MOST_SHARING + 1, connection.dialect.name) for by in links.BY}
    asked = [
        (queries[by], [asking[key].sees | {"subject": asking[key].subjects[by]} for key in own])
        for by, own in keys.items()
    ]
    users = defaultdict[int, list[set[int]]](list)
    for (by, own), found in zip(keys.items(), Prepared.run_together(connection, asked), strict=True):
        for key, rows in zip(own, found, strict=True):
            users[key].append({person for (person,) in rows}.union(asking[key].unstored.get(by, ())))
    return {key: links.linked(each.subjects.get("user"), users[key]) for key, each in asking.items()}


@cache
def _users_of(by: str, limit: int, dialect: str) -> Prepared:
    """Each step of the walk finds the user with the next id, and the database stops it at the limit."""
    walk = select(cast(literal_column("0"), BigInteger).label("person")).cte("walk", recursive=True)
    pair, subject = (columns.column(by), StoredEvent.person_id), bindparam("subject", type_=Text())
    is_later = [pair[0] == subject, pair[1] > walk.c.person]
    if dialect == "postgresql":  # Given an equality, it may go by the index of people, and search all their events.
        is_later = [tuple_(*pair) > tuple_(subject, walk.c.person), pair[0] <= subject]
    following = select(StoredEvent.person_id).where(*is_later, *_IS_SEEN).order_by(*pair).limit(_ONE).correlate(walk)
    walk = walk.union_all(select(following.scalar_subquery()).select_from(walk).where(walk.c.person.is_not(None)))
    return Prepared(select(walk.c.person).where(walk.c.person > literal_column("0")).limit(literal_column(str(limit))))
