"""Temporary blocks. One ends by itself, or staff lift it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.shared.messages import service as messages
from muhur.shared.messages import webhooks
from muhur.shared.risk.models import Block

_END = Prepared(select(Block.person_id, Block.ends_at).where(Block.person_id == bindparam("person")))
_REMOVE = Prepared(delete(Block).where(Block.person_id == bindparam("person")))
_ADD = Prepared(insert(Block))


class NotBlocked(Refusal):
    status = 409
    message = N_("This person is not blocked.")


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


def lift(session: Session, person: Person, actor: Actor) -> None:
    advisory_lock(session, f"risk:{person.id}")
    if ends_at(session, person.id) is None:
        raise NotBlocked
    _REMOVE.run(session.connection(), person=person.id)
    decision = decisions.record(session, person, "block.lifted", {}, {"by": actor.id})
    messages.notify(session, person.id, "block_lifted")
    webhooks.announce(session, "block.lifted", lambda: {"decision_id": decision.id, "user_id": person.user_id})
