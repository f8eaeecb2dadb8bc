"""Which processes are alive. Each reports every few seconds, and one that has been silent for a lease is dead."""

from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base import clock, metrics
from muhur.base.database.engine import Database
from muhur.base.database.queries import advisory_lock
from muhur.runtime.worker.leases import LASTS
from muhur.runtime.worker.models import Worker

EVERY = LASTS / 4
OF_REQUESTS = "/requests"
"""A server and its own worker share a name. The worker reports under it, and the server with this ending."""


def report(db: Database, worker_id: str) -> None:
    with db.write(quiet=True) as session:
        advisory_lock(session, "workers")
        session.execute(delete(Worker).where(Worker.seen_at < clock.now() - LASTS, Worker.id != worker_id))
        session.merge(Worker(id=worker_id, seen_at=clock.now(), metrics=metrics.snapshot()))


def leave(db: Database, worker_id: str) -> None:
    with db.write(quiet=True) as session:
        session.execute(delete(Worker).where(Worker.id == worker_id))


def alive(session: Session) -> Sequence[Worker]:
    """The processes that run jobs."""
    return [each for each in processes(session) if not each.id.endswith(OF_REQUESTS)]


def processes(session: Session) -> Sequence[Worker]:
    return session.scalars(select(Worker).where(Worker.seen_at >= clock.now() - LASTS).order_by(Worker.id)).all()
