from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

from muhur.base.database.base import Record
from muhur.core.ledger.policy_drafts import PolicyDraft


class ChangeState(StrEnum):
    DRAFT = "draft"
    WAITING = "waiting"
    APPLIED = "applied"
    DROPPED = "dropped"


OPEN = (ChangeState.DRAFT, ChangeState.WAITING)


class Change(PolicyDraft, Record):
    """A drafted or proposed version of a policy.

    The change itself is the difference between `body` and `base_version`.
    """

    __tablename__ = "changes"
    __table_args__ = (Index(None, "state", "id"),)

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
    replaced_by: Mapped[int | None]
    """The id of the change that an edit of this one made. This one was dropped for it."""

    @property
    def is_editable(self) -> bool:
        """An edit of one that was only dropped is a new change."""
        return self.state != ChangeState.APPLIED and self.replaced_by is None
