from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

from muhur.base.database.base import Record


class ChangeState(StrEnum):
    DRAFT = "draft"
    WAITING = "waiting"
    APPLIED = "applied"
    DROPPED = "dropped"


OPEN = (ChangeState.DRAFT, ChangeState.WAITING)


class Change(Record):
    """A policy as someone would have it. What it changes is its difference from the version that it began with."""

    __tablename__ = "changes"
    __table_args__ = (Index(None, "state", "id"),)

    policy: Mapped[str]
    base_version: Mapped[int]
    body: Mapped[dict[str, Any]]
    state: Mapped[str]
    drafted_by: Mapped[str | None]
    """As the ledger names them, as are the next two. None for a suggestion."""
    proposed_by: Mapped[str | None]
    closed_by: Mapped[str | None]
    closed_at: Mapped[datetime | None]
    note: Mapped[str | None]
    """Why it was dropped."""
    version: Mapped[int | None]
    """The one that it became."""
