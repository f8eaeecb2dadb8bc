"""The few query shapes that every feature needs."""

import zlib
from collections.abc import Iterable
from typing import Any, TypeVar

from sqlalchemy import BigInteger, Boolean, Select, bindparam, case, func, select
from sqlalchemy.orm import Session

from muhur.base.database.base import Record
from muhur.base.database.prepared import Prepared
from muhur.base.refusals import NotFound

R = TypeVar("R", bound=Record)

_KEY, _IS_SHARED = bindparam("key", type_=BigInteger), bindparam("shared", type_=Boolean)
_LOCK = Prepared(
    select(case((_IS_SHARED, func.pg_advisory_xact_lock_shared(_KEY)), else_=func.pg_advisory_xact_lock(_KEY)))
)


def find(session: Session, model: type[R], record_id: int, *, lock: bool = False) -> R:
    session.flush()
    record = session.get(model, record_id, with_for_update={"of": model} if lock else None, populate_existing=lock)
    if record is None:
        raise NotFound
    return record


def advisory_lock(session: Session, name: str) -> None:
    """Wait until no other transaction holds this name. SQLite has one writer anyway."""
    advisory_locks(session, [name])


def advisory_locks(session: Session, names: Iterable[str], *, shared: Iterable[str] = ()) -> None:
    """Several at once, always in one order, so that two transactions cannot wait for each other.

    Any number of transactions may hold a `shared` name, and then none can have it alone.
    """
    if session.get_bind().dialect.name == "postgresql":
        is_shared = {_key(name): True for name in shared} | {_key(name): False for name in names}
        if is_shared:
            session.flush()
            _LOCK.run_many(session.connection(), [{"key": key, "shared": is_shared[key]} for key in sorted(is_shared)])


def try_advisory_lock(session: Session, name: str) -> bool:
    """Take the lock if that needs no wait."""
    is_sqlite = session.get_bind().dialect.name == "sqlite"
    return is_sqlite or bool(session.scalar(select(func.pg_try_advisory_xact_lock(_key(name)))))


def any_row(session: Session, query: Select[Any]) -> bool:
    return session.execute(query.limit(1)).first() is not None


def _key(name: str) -> int:
    return zlib.crc32(name.encode())
