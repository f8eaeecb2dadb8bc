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
    """A drafted or proposed version of a policy.

    The change itself is the difference between `body` and `base_version`.
    """

    __tablename__ = "changes"
    __table_args__ = (Index(None, "state", "id"),)

    policy: Mapped[str]
    base_version: Mapped[int]
    body: Mapped[dict[str, Any]]
    state: Mapped[str]
    drafted_by: Mapped[str | None]
    """This and the next two name an actor as the ledger does, such as `staff:3`. None for a suggested rule."""
    proposed_by: Mapped[str | None]
    closed_by: Mapped[str | None]
    closed_at: Mapped[datetime | None]
    note: Mapped[str | None]
    """Why the change was dropped."""
    version: Mapped[int | None]
    """The policy version that the change became."""
