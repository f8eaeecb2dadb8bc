from typing import Any

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped

from muhur.database.base import Record
from muhur_oracle.ledger.entry import PolicyReference


class Policy(Record):
    """One version of a named policy. It is never edited."""

    __tablename__ = "policies"
    __table_args__ = (UniqueConstraint("name", "version"),)

    name: Mapped[str]
    version: Mapped[int]
    body: Mapped[dict[str, Any]]
    hash: Mapped[str]
    by: Mapped[str]
    """As the ledger names them."""
    anchored_epoch: Mapped[int | None]
    """The newest epoch in which its anchor was ordered."""

    @property
    def reference(self) -> PolicyReference:
        return {"name": self.name, "version": self.version, "hash": self.hash}
