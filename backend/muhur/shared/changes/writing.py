"""The write transaction of a change. A large policy is edited and hashed before it, so that events do not wait."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.core.ledger.policies import Successor
from muhur.shared.changes import service
from muhur.shared.changes.models import Change

Edit = Callable[[Session], BaseModel]
"""Makes the new policy from the one in force. It writes nothing, since it may run more than once."""

TRIES_UNLOCKED = 3


@contextmanager
def edited(platform: Platform, name: str, edit: Edit) -> Iterator[tuple[Session, Successor]]:
    """A write transaction in which nobody else can change the policy, and the edit of the version that is in force.

    If another version or draft gets in first, the edit is made again; in the end, inside the transaction.
    """
    for tries_left in reversed(range(TRIES_UNLOCKED)):
        with platform.db.read() as session:
            last_change, new = service.last_id(session), _made(session, name, edit)
        with platform.db.write() as session:
            advisory_lock(session, f"policy:{name}")
            now = policies.in_force(session, name).version, service.last_id(session)
            is_current = now == (new.base.version, last_change)
            if is_current or not tries_left:
                yield session, new if is_current else _made(session, name, edit)
                return


def submit(platform: Platform, actor: Actor, name: str, edit: Edit) -> Change | None:
    """Put an edit in force. Under four eyes, return the change that waits instead."""
    with edited(platform, name, edit) as (session, new):
        return service.submit(platform, session, actor, name, new)


def approve(platform: Platform, actor: Actor, change_id: int) -> Change:
    def approved(session: Session) -> BaseModel:
        return service.approvable(platform, session, actor, find(session, Change, change_id))

    with platform.db.read() as session:
        name = find(session, Change, change_id).policy
    with edited(platform, name, approved) as (session, new):
        return service.approve(platform, session, actor, change_id, new)


def _made(session: Session, name: str, edit: Edit) -> Successor:
    base = policies.in_force(session, name)
    return policies.successor(base, edit(session))
