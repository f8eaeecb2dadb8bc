"""Long lists, a page at a time. Pages show the link to the next one with the macro `pager`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import QueryableAttribute, Session

from muhur.base.database.base import Record
from muhur.base.refusals import N_, Refusal

T = TypeVar("T")
R = TypeVar("R", bound=Record)
PAGE_SIZE = 50


class CursorGone(Refusal):
    field = "cursor"
    message = N_("The row after which this page begins is no longer stored. Start again from the first page.")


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
    return _up_to_an_id(session, query.order_by(model.id.desc()), limit)


def latest_first(
    session: Session,
    model: type[R],
    time: QueryableAttribute[datetime],
    condition: ColumnElement[bool],
    cursor: int | None,
    limit: int = PAGE_SIZE,
) -> Page[R]:
    """By a column of times, and then by id. The cursor is an id here too."""
    query = select(model)
    if cursor is not None:
        if (last := session.scalar(select(time).where(model.id == cursor))) is None:
            raise CursorGone
        # Before the caller's condition, since of two upper bounds SQLite seeks to the first.
        query = query.where(time <= last, (time < last) | (model.id < cursor))
    return _up_to_an_id(session, query.where(condition).order_by(time.desc(), model.id.desc()), limit)


def in_order(session: Session, query: Select[T], cursor: int | None, limit: int = PAGE_SIZE) -> Page[T]:
    """For a query with an order of its own. The cursor is the number of rows to skip."""
    return _page(session.scalars(query.offset(cursor).limit(limit + 1)).all(), cursor or 0, limit)


def of_list(rows: Sequence[T], cursor: int, limit: int = PAGE_SIZE) -> Page[T]:
    """For rows that are already in memory. The cursor is the number of rows to skip."""
    return _page(rows[cursor : cursor + limit + 1], cursor, limit)


def _up_to_an_id(session: Session, query: Select[R], limit: int) -> Page[R]:
    rows = list(session.scalars(query.limit(limit + 1)))
    return Page(rows[:limit], str(rows[limit - 1].id) if len(rows) > limit else None)


def _page(rows: Sequence[T], skipped: int, limit: int) -> Page[T]:
    return Page(list(rows[:limit]), str(skipped + limit) if len(rows) > limit else None)
