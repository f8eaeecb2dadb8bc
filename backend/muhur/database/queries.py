"""The few query shapes that every feature needs."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select, func, select, text
from sqlalchemy.orm import Session

from muhur.database.base import Record
from muhur.refusals import NotFound

R = TypeVar("R", bound=Record)


@dataclass(frozen=True)
class Page(Generic[R]):
    items: list[R]
    next: str | None


def newest_first(session: Session, model: type[R], query: Select[R], cursor: int | None, limit: int = 50) -> Page[R]:
    if cursor is not None:
        query = query.where(model.id < cursor)
    rows = list(session.scalars(query.order_by(model.id.desc()).limit(limit + 1)))
    return Page(rows[:limit], str(rows[limit - 1].id) if len(rows) > limit else None)


def find(session: Session, model: type[R], record_id: int, *, lock: bool = False) -> R:
    session.flush()
    record = session.get(model, record_id, with_for_update={"of": model} if lock else None, populate_existing=lock)
    if record is None:
        raise NotFound
    return record


def take_turn(session: Session, name: str) -> None:
    """Wait until no other transaction holds this name. SQLite has one writer anyway."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def take_turns(session: Session, names: Iterable[str]) -> None:
    """Several at once, always in one order, so that two transactions cannot wait for each other."""
    if session.get_bind().dialect.name == "postgresql":
        keys = sorted({zlib.crc32(name.encode()) for name in names})
        session.execute(text("SELECT pg_advisory_xact_lock(k) FROM unnest(CAST(:keys AS bigint[])) k"), {"keys": keys})
