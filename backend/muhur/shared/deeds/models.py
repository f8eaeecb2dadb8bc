from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base.database.base import Record


class Deed(Record):
    """A contract's log that the ledger has an entry for."""

    __tablename__ = "acts"

    fingerprint: Mapped[str] = mapped_column(unique=True)
    log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)
    """None once a reorg has taken the log."""
    entry_id: Mapped[int] = mapped_column(ForeignKey("ledger_entries.id"))
    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"))
