from datetime import date
from enum import StrEnum
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from muhur.office.backtests.models import PeriodRun


class Aim(StrEnum):
    SUGGESTIONS = "suggestions"
    ANOMALY_SCORE = "anomaly_score"


class Study(PeriodRun):
    """One go at learning from a desk's past."""

    __tablename__ = "studies"

    aim: Mapped[str]
    desk: Mapped[str]
    test_from: Mapped[date | None]
    """Suggestions learn from the days before it, and are backtested from it on."""
    examples: Mapped[int] = mapped_column(default=0)
    frauds: Mapped[int] = mapped_column(default=0)
    in_hindsight: Mapped[bool] = mapped_column(default=False)
    """Whether too few outcomes were known by `test_from`, so that the study also used those known later."""
    change_ids: Mapped[list[Any]] = mapped_column(default=list)
