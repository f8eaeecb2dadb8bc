"""Work that takes longer than a request may, such as a backtest or a night's credit scores.

Each run is a database row. Runs are bulk work, and a worker takes up only one of each kind at a time, so that one kind
does not fill the slots for bulk work.
"""

import logging
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any

from sqlalchemy import Select, select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base import clock
from muhur.base.database.base import Record
from muhur.base.feature import Job
from muhur.base.platform import Platform

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 1

Progress = Callable[[float], None]
"""Takes the share of the run that is done, from 0 to 1."""
Step = Callable[[Platform, int, Progress], object]
"""Does the whole of a run, or its next part. The write that stores the last part calls the run's `finish`."""


class LongRun(Record):
    __abstract__ = True

    finished_at: Mapped[datetime | None] = mapped_column(index=True)

    def finish(self) -> None:
        self.finished_at = clock.now()

    @classmethod
    def waiting(cls) -> Select[int]:
        """The runs that a worker may take up, the next one first."""
        return select(cls.id).where(cls.finished_at.is_(None)).order_by(cls.id)

    @classmethod
    def on_progress(cls, share: float) -> dict[str, Any]:
        """The column values that record progress within a step."""
        return {}

    @classmethod
    def on_failure(cls, error: Exception) -> dict[str, Any]:
        """The column values that mark a run as failed. If empty, the run stays due and resumes at its last step."""
        return {}


def job(name: str, model: type[LongRun], step: Step, *, timed_as: str | None = None) -> Job:
    return Job(
        name,
        due=lambda _platform, session: session.scalars(model.waiting().limit(1)).all(),
        run=lambda platform, run_id: carry_out(platform, model, run_id, step),
        timed_as=timed_as,
        is_bulk=True,
    )


def carry_out(platform: Platform, model: type[LongRun], run_id: int, step: Step) -> None:
    """Takes steps until the run is finished, by this process or by another."""
    is_unfinished, noted_at = (model.id == run_id, model.finished_at.is_(None)), time.monotonic()

    def goes_on() -> bool:
        with platform.db.read() as session:
            return session.scalar(select(model.id).where(*is_unfinished)) is not None

    def progress(share: float) -> None:
        nonlocal noted_at
        if time.monotonic() - noted_at >= PROGRESS_SECONDS and (columns := model.on_progress(share)):
            with platform.db.write(quiet=True) as session:
                session.execute(update(model).where(*is_unfinished).values(columns))
            noted_at = time.monotonic()

    try:
        while goes_on():
            step(platform, run_id, progress)
    except OperationalError:
        raise  # The database is away, which is no fault of the run's.
    except Exception as error:
        if not (columns := model.on_failure(error)):
            raise
        log.exception("%s %s failed", model.__name__.lower(), run_id)
        with platform.db.write() as session:
            session.execute(update(model).where(*is_unfinished).values(columns))
