"""Removing the items that have expired, as a new version of the rules. It was approved with their expiry."""

from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.shared.changes import writing
from muhur_oracle import list_expiries
from muhur_oracle.rules.policy import RulePolicy

BY = "expiry"
"""Who makes these versions, as the ledger names actors."""

_DONE = "expired items are removed"


def remove_due(session: Session) -> None:
    """Do in this transaction what the job has not done yet. While nothing is due, that is one query and no lock.

    Call it before taking any other lock. Only a transaction's first call does anything: by the second it holds its
    events' locks, for which the holder of the policy's lock may be waiting.
    """
    if _DONE not in session.info:
        session.info[_DONE] = True
        if _due_version(session):
            advisory_lock(session, f"policy:{store.POLICY}")
            if _due_version(session):
                policies.publish(session, store.POLICY, _without_due(session), BY)


def due(_platform: Platform, session: Session) -> list[int]:
    return [version] if (version := _due_version(session)) else []


def remove(platform: Platform, _version: int | None = None) -> None:
    """As `remove_due`, in a transaction of its own, which stays short however large the rules are."""
    with platform.db.read() as session:
        if not _due_version(session):
            return
    with writing.edited(platform, store.POLICY, _without_due) as (session, new):
        if new.hash != new.base.hash:
            policies.publish(session, store.POLICY, new, BY)


def _due_version(session: Session) -> int | None:
    """The number of the version in force, if an item of it has expired."""
    version = policies.in_force(session, store.POLICY)
    first = version.parsed(list_expiries.first)
    return version.version if first and first <= clock.now() else None


def _without_due(session: Session) -> RulePolicy:
    version = policies.in_force(session, store.POLICY)
    policy, gone = store.Rules(version).policy, list_expiries.due(version.body, clock.now())
    left = list_expiries.without({"lists": policy.lists, "expiries": policy.expiries}, gone)
    return policy.but(lists=left["lists"], expiries=left.get("expiries", {}))
