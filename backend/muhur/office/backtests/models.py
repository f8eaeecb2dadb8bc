from datetime import date
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base import clock
from muhur.base.long_runs import LongRun
from muhur.core.ledger.policy_drafts import PolicyDraft


class PeriodRun(LongRun):
    """A run over the days of a period, done in one step while a page shows its progress."""

    __abstract__ = True

    asked_by: Mapped[str | None]
    since: Mapped[date]
    until: Mapped[date]
    percent: Mapped[int] = mapped_column(default=0)
    failure: Mapped[str | None]

    @property
    def state(self) -> str:
        return "running" if self.finished_at is None else "failed" if self.failure else "done"

    def finish(self) -> None:
        super().finish()
        self.percent = 100

    @classmethod
    def on_progress(cls, share: float) -> dict[str, Any]:
        return {"percent": int(100 * share)}

    @classmethod
    def on_failure(cls, error: Exception) -> dict[str, Any]:
        """End the run as failed. A retry would fail again, and hold up all later runs."""
        return {"finished_at": clock.now(), "failure": type(error).__name__}


class Backtest(PolicyDraft, PeriodRun):
    """A draft, beside the version that was in force when the backtest was asked for."""

    __tablename__ = "backtests"

    change_id: Mapped[int | None] = mapped_column(ForeignKey("changes.id"), index=True)
    results: Mapped[list[Any] | None]
    """The results name events and decisions only by row id, so they keep nothing about an erased person."""
