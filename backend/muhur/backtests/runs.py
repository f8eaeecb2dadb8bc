"""Seeing a long job through: its progress, and its end either way."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import select, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from muhur import clock
from muhur.backtests.models import Run
from muhur.platform import Platform
from muhur.rules.past import Progress

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 1


def next_due(model: type[Run]) -> Callable[[Session], Sequence[int]]:
    """One at a time, so that they leave the queue to the desks."""
    oldest = select(model.id).where(model.finished_at.is_(None)).order_by(model.id).limit(1)
    return lambda session: session.scalars(oldest).all()


@contextmanager
def running(platform: Platform, model: type[Run], run_id: int) -> Iterator[Progress]:
    """A fault ends the run, or it would hold up all later ones. A database that is away does not."""
    this, told_at = update(model).where(model.id == run_id, model.finished_at.is_(None)), time.monotonic()

    def progress(share: float) -> None:
        nonlocal told_at
        if time.monotonic() - told_at >= PROGRESS_SECONDS:
            with platform.db.write(quiet=True) as session:
                session.execute(this.values(percent=int(100 * share)))
            told_at = time.monotonic()

    try:
        yield progress
    except OperationalError:
        raise
    except Exception as error:
        log.exception("%s %s failed", model.__name__.lower(), run_id)
        with platform.db.write() as session:
            session.execute(this.values(finished_at=clock.now(), failure=type(error).__name__))


def finish(run: Run) -> None:
    run.finished_at, run.percent = clock.now(), 100
