"""Long lists, a page at a time. Pages show the link to the next one with the macro `pager`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select
from sqlalchemy.orm import Session

from muhur.base.database.base import Record

T = TypeVar("T")
R = TypeVar("R", bound=Record)
PAGE_SIZE = 50


@dataclass(frozen=True)
class Page(Generic[T]):
    items: list[T]
    next: str | None
    """The cursor of the next page."""


def newest_first(
    session: Session, model: type[R], query: Select[R], cursor: int | None, limit: int = PAGE_SIZE
) -> Page[R]:
    """The cursor is an id, so rows that arrive meanwhile do not shift the pages."""
    if cursor is not None:
        query = query.where(model.id < cursor)
    rows = list(session.scalars(query.order_by(model.id.desc()).limit(limit + 1)))
    return Page(rows[:limit], str(rows[limit - 1].id) if len(rows) > limit else None)


def in_order(session: Session, query: Select[T], cursor: int | None, limit: int = PAGE_SIZE) -> Page[T]:
    """For a query with an order of its own. The cursor is the number of rows to skip."""
    return _page(session.scalars(query.offset(cursor).limit(limit + 1)).all(), cursor or 0, limit)


def of_list(rows: Sequence[T], cursor: int, limit: int = PAGE_SIZE) -> Page[T]:
    """For rows that are already in memory. The cursor is the number of rows to skip."""
    return _page(rows[cursor : cursor + limit + 1], cursor, limit)


def _page(rows: Sequence[T], skipped: int, limit: int) -> Page[T]:
    return Page(list(rows[:limit]), str(skipped + limit) if len(rows) > limit else None)
