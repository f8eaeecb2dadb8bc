import logging
from datetime import datetime, timedelta

from sqlalchemy import delete

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.database.queries import advisory_lock
from muhur.runtime.worker.models import Lease

log = logging.getLogger(__name__)

LASTS = timedelta(seconds=20)


class Claim:
    """One process's claim to a lease. The holder's name is stable, so a restart takes its own lease back at once."""

    def __init__(self, db: Database, name: str, holder: str) -> None:
        self._db, self._name, self._holder = db, name, holder
        self._held_until: datetime | None = None

    def is_held(self) -> bool:
        now = clock.now()
        if self._held_until is not None and self._held_until - now > LASTS / 2:
            return True
        with self._db.write(quiet=True) as session:
            advisory_lock(session, f"lease:{self._name}")
            lease = session.get(Lease, self._name)
            if lease is not None and lease.holder != self._holder and lease.expires_at > now:
                return False
            if lease is not None and lease.holder != self._holder:
                log.info("Taking over the %s from %s.", self._name, lease.holder)
            session.merge(Lease(name=self._name, holder=self._holder, expires_at=now + LASTS))
        self._held_until = now + LASTS
        return True

    def release(self) -> None:
        with self._db.write(quiet=True) as session:
            session.execute(delete(Lease).where(Lease.name == self._name, Lease.holder == self._holder))
        self._held_until = None
