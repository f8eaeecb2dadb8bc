"""Temporary blocks. A rule or staff set one. It ends by itself, or staff lift it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.shared.messages import service as messages
from muhur.shared.messages import webhooks
from muhur.shared.risk.models import Block

SET, LIFTED = "block.set", "block.lifted"
MAX_MINUTES = 365 * 24 * 60

CHANGED = Hook[[Session, Decision, Actor], None]()
"""Called when staff or a program have set or lifted a block."""

_END = Prepared(select(Block.person_id, Block.ends_at).where(Block.person_id == bindparam("person")))
_REMOVE = Prepared(delete(Block).where(Block.person_id == bindparam("person")))
_ADD = Prepared(insert(Block))


class NotBlocked(Refusal):
    status = 409
    message = N_("This person is not blocked.")


class BlockedAlready(Refusal):
    status = 409
    message = N_("This person is blocked until %(end_time)s already.")


class NobodyToBlock(Refusal):
    status = 409
    message = N_("This person was erased, or stands for all guests, and cannot be blocked.")


def ends_at(session: Session, person_id: int) -> datetime | None:
    """None where no block is in force."""
    return in_force(session, [person_id]).get(person_id)


def in_force(session: Session, person_ids: Iterable[int]) -> dict[int, datetime]:
    """When the block ends, for each of these people who is blocked."""
    found, now = _END.run_many(session.connection(), [{"person": each} for each in person_ids]), clock.now()
    return {person_id: end for person_id, end in found if end > now}


def block(session: Session, person_id: int, lasts: timedelta) -> datetime:
    """A block in force is never shortened."""
    advisory_lock(session, f"risk:{person_id}")
    end = clock.now() + lasts
    end = max(end, ends_at(session, person_id) or end)
    _REMOVE.run(session.connection(), person=person_id)
    _ADD.run(session.connection(), person_id=person_id, ends_at=end)
    return end


def set_by_hand(platform: Platform, session: Session, person: Person, actor: Actor, lasts: timedelta) -> Decision:
    if person.is_guest or person.erased_at:
        raise NobodyToBlock
    advisory_lock(session, f"risk:{person.id}")
    # A second press would otherwise add its few seconds, and tell the person twice.
    if (end := ends_at(session, person.id)) and end >= clock.now() + lasts - min(lasts / 2, timedelta(minutes=1)):
        raise BlockedAlready(end_time=end)
    end = block(session, person.id, lasts)
    decision = decisions.record(session, person, SET, {}, {"by": actor.id, "until": end.isoformat(timespec="seconds")})
    messages.notify(session, person.id, "block_set", end_time=end.isoformat())
    about = {"decision_id": decision.id, "user_id": person.user_id, "blocked_until": end}
    webhooks.announce(session, "block.set", about.copy)
    CHANGED.call(platform, session, decision, actor)
    return decision


def lift(platform: Platform, session: Session, person: Person, actor: Actor, seen: str | None = None) -> Decision:
    """`seen` stands for the block's end as a page showed it."""
    advisory_lock(session, f"risk:{person.id}")
    if (end := ends_at(session, person.id)) is None:
        raise NotBlocked
    if is_stale(seen, end):
        raise ChangedMeanwhile(N_("This person has been blocked again meanwhile."))
    _REMOVE.run(session.connection(), person=person.id)
    decision = decisions.record(session, person, LIFTED, {}, {"by": actor.id})
    messages.notify(session, person.id, "block_lifted")
    webhooks.announce(session, "block.lifted", lambda: {"decision_id": decision.id, "user_id": person.user_id})
    CHANGED.call(platform, session, decision, actor)
    return decision
