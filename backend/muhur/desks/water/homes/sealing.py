"""Keeping the ledger's account of each home's history equal to the database's, so that judges' facts can be checked.

A counted reading seals its own index. Every other difference is sealed in one entry for the home: at once if a decision
caused it, by a job after an import, and at the latest before the home is judged.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from sqlalchemy import func, select, union_all
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_locks, try_advisory_lock
from muhur.base.platform import Platform
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people.models import Person
from muhur.core.tables import holds
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur_oracle.ledger.indexes import KIND, Index

MEMO = "indexes_sealed"
INDEXES_A_STEP = 400
HOMES_A_STEP = 25
"""So few that a step's write takes about 20 ms, for which every other writer waits on SQLite."""
PAUSE_SECONDS = 0.004


@dataclass
class _Sealed:
    revision: int = 0
    indexes: dict[int, list[Any]] = field(default_factory=dict)


def indexes_of(session: Session, person_ids: Collection[int]) -> defaultdict[int, list[Index]]:
    """The indexes that count, of each home, in order."""
    session.flush()
    columns = MeterIndex.read_at, Meter.id, MeterIndex.id, MeterIndex.m3, Meter.wheels, MeterIndex.source
    query = select(Meter.person_id, *columns, MeterIndex.is_break).join_from(Meter, MeterIndex)
    found = defaultdict[int, list[Index]](list)
    for person_id, *values in session.execute(query.where(Meter.person_id.in_(person_ids), ~MeterIndex.is_void)):
        found[person_id].append(Index._make(values))
    for indexes in found.values():
        indexes.sort()
    return found


def seal(session: Session, person: Person, known: Sequence[Index] | None = None, cause: Decision | None = None) -> int:
    """Seal what has changed in a locked home, and return its history's revision.

    Pass `known` if a judge's facts were taken from it: on PostgreSQL an import may have added more since.
    """
    known = indexes_of(session, [person.id])[person.id] if known is None else known
    sealed = _sealed(session, [person.id])[person.id]
    return _seal(session, decisions.Subject(person.id, person.subject), known, sealed, cause)


def hold_off(session: Session) -> None:
    """Call it before adding indexes that only the job seals, so that it does not pass their ids before they commit."""
    advisory_locks(session, [], shared=[MEMO])


def due(_platform: Platform, session: Session) -> list[int]:
    done = _sealed_up_to(session)
    is_behind = (session.scalar(select(func.max(MeterIndex.id))) or 0) > done
    return [0] if is_behind and not holds.is_held(session.connection(), [MeterIndex]) else []


def catch_up(platform: Platform, _key: int) -> None:
    """Seal the homes that have new indexes, such as imported ones, or those that an older release stored."""
    while True:
        with platform.db.write() as session:
            if not (try_advisory_lock(session, MEMO) and due(platform, session) and _step(session)):
                return
        time.sleep(PAUSE_SECONDS)


def catch_up_home(platform: Platform, person_id: int) -> None:
    """Seal one home ahead of the job. Nothing is written unless it is behind, nor in the middle of an import."""
    with platform.db.read() as session:
        known = {index.id: index.sealed() for index in indexes_of(session, [person_id])[person_id]}
        if known == _sealed(session, [person_id])[person_id].indexes:
            return
    with platform.db.write() as session:
        person = session.get_one(Person, person_id, with_for_update=True)
        if person.erased_at is None and not holds.is_held(session.connection(), [MeterIndex]):
            seal(session, person)


def _step(session: Session) -> bool:
    """Returns whether it got any further. It waits for no home, since whoever has locked one may want another."""
    new = select(MeterIndex.id, Meter.person_id).join(Meter).where(MeterIndex.id > _sealed_up_to(session))
    rows = session.execute(new.order_by(MeterIndex.id).limit(INDEXES_A_STEP)).all()
    wanted = list(dict.fromkeys(person_id for _, person_id in rows))[:HOMES_A_STEP]
    people = select(Person.id, Person.subject).where(Person.id.in_(wanted))
    locked = dict(session.execute(people.with_for_update(skip_locked=True, key_share=True)).all())
    known, sealed = indexes_of(session, list(locked)), _sealed(session, list(locked))
    for key, subject in locked.items():
        _seal(session, decisions.Subject(key, subject), known[key], sealed[key], None)
    done = [index_id for index_id, _ in takewhile(lambda row: row[1] in locked, rows)]
    if done:
        session.merge(Memo(name=MEMO, value={"up_to": done[-1]}))
    return bool(done)


def _seal(
    session: Session, person: decisions.Subject, known: Sequence[Index], sealed: _Sealed, cause: Decision | None
) -> int:
    now = {index.id: index.sealed() for index in known}
    changed = [row for key, row in now.items() if sealed.indexes.get(key) != row]
    removed = sorted(sealed.indexes.keys() - now.keys())
    if not changed and not removed:
        return sealed.revision
    facts = {"revision": sealed.revision + 1, "indexes": changed, "removed": removed}
    decisions.append_about(session, KIND, person, {}, facts | {"cause": cause and cause.entry.leaf.hex()})
    return sealed.revision + 1


def _sealed(session: Session, person_ids: Collection[int]) -> defaultdict[int, _Sealed]:
    session.flush()
    said = [LedgerEntry.facts["value"][name].label(name) for name in ("revision", "indexes", "removed")]
    own = select(LedgerEntry.id, LedgerEntry.person_id, *said).where(
        LedgerEntry.person_id.in_(person_ids), LedgerEntry.envelope["kind"].as_string() == KIND
    )
    readings = (
        select(LedgerEntry.id, Decision.person_id, *said)
        .join_from(Decision, LedgerEntry)
        .where(Decision.person_id.in_(person_ids), Decision.kind + "" == "meter.reading")  # Not by the kind's index.
    )
    found = defaultdict[int, _Sealed](_Sealed)
    for _, person_id, revision, indexes, removed in sorted(session.execute(union_all(own, readings)), key=_entry_id):
        if revision is not None:
            home = found[person_id]
            home.revision = revision
            home.indexes |= {row[2]: row for row in indexes}
            for key in removed or ():
                del home.indexes[key]
    return found


def _entry_id(row: Sequence[Any]) -> int:
    return int(row[0])


def _sealed_up_to(session: Session) -> int:
    memo = session.get(Memo, MEMO)
    return int(memo.value["up_to"]) if memo else 0
