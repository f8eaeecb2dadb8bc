"""The few query shapes that every feature needs."""

import zlib
from collections.abc import Iterable
from typing import Any, TypeVar

from sqlalchemy import Select, func, select, text
from sqlalchemy.orm import Session

from muhur.base.database.base import Record
from muhur.base.refusals import NotFound

R = TypeVar("R", bound=Record)


def find(session: Session, model: type[R], record_id: int, *, lock: bool = False) -> R:
    session.flush()
    record = session.get(model, record_id, with_for_update={"of": model} if lock else None, populate_existing=lock)
    if record is None:
        raise NotFound
    return record


def advisory_lock(session: Session, name: str) -> None:
    """Wait until no other transaction holds this name. SQLite has one writer anyway."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def advisory_locks(session: Session, names: Iterable[str]) -> None:
    """Several at once, always in one order, so that two transactions cannot wait for each other."""
    if session.get_bind().dialect.name == "postgresql":
        keys = sorted({zlib.crc32(name.encode()) for name in names})
        session.execute(text("SELECT pg_advisory_xact_lock(k) FROM unnest(CAST(:keys AS bigint[])) k"), {"keys": keys})


def any_row(session: Session, query: Select[Any]) -> bool:
    return session.execute(query.limit(1)).first() is not None
