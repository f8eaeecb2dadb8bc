from datetime import date, datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.database.base import Record


class Run(Record):
    """A long job over a period, which a page follows."""

    __abstract__ = True

    asked_by: Mapped[str | None]
    since: Mapped[date]
    until: Mapped[date]
    percent: Mapped[int] = mapped_column(default=0)
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    failure: Mapped[str | None]

    @property
    def state(self) -> str:
        return "running" if self.finished_at is None else "failed" if self.failure else "done"


class Backtest(Run):
    """A draft, beside the version that was in force when the backtest was asked for."""

    __tablename__ = "backtests"

    policy: Mapped[str]
    base_version: Mapped[int]
    body: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    change_id: Mapped[int | None] = mapped_column(ForeignKey("changes.id"), index=True)
    results: Mapped[list[Any] | None]
    """They name events and decisions by row only, so an erased person leaves nothing here."""
