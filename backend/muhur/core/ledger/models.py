from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base, Record, index_where_set
from muhur.core.people.models import Person
from muhur_oracle.judges.rules import NO_ACTION
from muhur_oracle.ledger.entry import PolicyReference


class LedgerEntry(Base):
    __tablename__ = "ledger_entries"
    __table_args__ = (index_where_set("person_id"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    position: Mapped[int | None] = mapped_column(unique=True)
    """Its index in the tree, once the sealing job has given it one."""
    leaf: Mapped[bytes]
    envelope: Mapped[dict[str, Any]]
    facts: Mapped[dict[str, Any] | None]
    reasons: Mapped[dict[str, Any] | None]
    person_id: Mapped[int | None]
    """Whom it is about, if it is no decision. It has no foreign key, which SQLite would copy the whole table to add."""


class TreeNode(Base):
    """The hash of a complete subtree. The leaves' hashes are in the entries."""

    __tablename__ = "tree_nodes"

    level: Mapped[int] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    hash: Mapped[bytes]


class Checkpoint(Base):
    """A copy of a checkpoint on the chain whose root is this ledger's. It is deleted if a reorg removes its log."""

    __tablename__ = "checkpoints"

    epoch: Mapped[int] = mapped_column(primary_key=True)
    size: Mapped[int] = mapped_column(primary_key=True)
    log_id: Mapped[int] = mapped_column(ForeignKey("chain_logs.id", ondelete="CASCADE"), index=True)


class Decision(Record):
    """What a judge, a member of staff or the person themselves decided about a person."""

    __tablename__ = "decisions"
    __table_args__ = (
        Index(None, "person_id", "id"),
        Index(None, "kind", "id"),
        Index(None, "created_at", "kind"),
        index_where_set("reference", unique=True),
    )

    kind: Mapped[str]
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"))
    entry_id: Mapped[int] = mapped_column(ForeignKey("ledger_entries.id"), unique=True)
    reference: Mapped[str | None]
    """Its id in the system that it was imported from. Such a decision is history: it has no judge to replay."""

    person: Mapped[Person] = relationship(lazy="selectin")
    entry: Mapped[LedgerEntry] = relationship(lazy="selectin")

    @property
    def time(self) -> datetime:
        """The entry's. For an imported decision, it is when the other system decided."""
        return self.created_at if self.reference else datetime.fromisoformat(self.entry.envelope["time"])

    @property
    def result(self) -> dict[str, Any]:
        """The public part of what was decided. The ledger format and the API call it `outcome`."""
        return dict(self.entry.envelope["outcome"])

    @property
    def reasons(self) -> list[dict[str, Any]]:
        return list(self.entry.reasons["value"]) if self.entry.reasons else []

    @property
    def rules(self) -> list[str]:
        """The ids of the rules that fired."""
        return [reason["values"]["rule"] for reason in self.reasons if "rule" in reason.get("values", {})]

    @property
    def action(self) -> str | None:
        """The action that the rules chose. None if they chose none, or the decision was not made by rules."""
        action = self.result["result"] if "suppressed" in self.result else None
        return None if action == NO_ACTION else action

    @property
    def facts(self) -> dict[str, Any]:
        return dict(self.entry.facts["value"]) if self.entry.facts else {}


class Policy(Record):
    """One version of a named policy. It is never edited."""

    __tablename__ = "policies"
    __table_args__ = (UniqueConstraint("name", "version"),)

    name: Mapped[str]
    version: Mapped[int]
    body: Mapped[dict[str, Any]]
    """The whole body, or `{"patch": …}` to the version before. Read a version with `policies.version`."""
    patched_bytes: Mapped[int] = mapped_column(server_default="0")
    """0 where `body` is whole. Otherwise about how much must be read, in patches, after the last whole version."""
    hash: Mapped[str]
    """Of the whole body."""
    by: Mapped[str]
    """Who published this version, as the ledger names actors, such as `staff:3`."""
    judge: Mapped[str | None]
    """The newest judge of its name when it was published. None if there is none, or only a first."""
    anchored_epoch: Mapped[int | None]
    """The newest epoch in which its anchor was ordered."""

    @property
    def reference(self) -> PolicyReference:
        return {"name": self.name, "version": self.version, "hash": self.hash}
