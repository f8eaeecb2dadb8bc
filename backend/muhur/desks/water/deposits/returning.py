"""Returning the deposit of someone who has moved out.

The vault pays only after notice. For an account in its keeping, the office gives notice and later withdraws, in the
name of the clerk who recorded the move-out. Everyone else has to sign, and is asked to.
"""

from datetime import datetime, timedelta

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.core.chain import copy
from muhur.core.chain.models import Standing
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.water.deposits import service
from muhur.desks.water.deposits.service import PAGE, VAULT
from muhur.desks.water.homes import moving_out
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Ending, Meter
from muhur.shared.accounts import keeping
from muhur.shared.messages import service as messages

REST = timedelta(hours=12)
"""After an act, so that one that the contract refuses is not ordered again at every run."""


def hear_of_change(platform: Platform, session: Session, cause: Decision, _since: datetime | None) -> None:
    if platform.connected is None:  # A command has no chain. The server's schedule takes over.
        return
    if cause.kind == moving_out.KIND:
        _take_next_step(platform, session, cause.person, cause)
    elif cause.kind == moving_out.UNDONE and keeping.counter(session, cause.person) != "closed":
        moved_out = moving_out.last_recorded(session, cause.person_id)
        last = session.scalar(_acts(moved_out).order_by(Decision.id.desc()).limit(1)) if moved_out else None
        if last is not None and last.result["result"] == "notice":
            call = platform.chain.call(VAULT, "cancelNotice")
            keeping.order_for(session, cause.facts["by"], cause.person, call, "cancel_notice")


def go_on(platform: Platform) -> None:
    left = select(Person.id).join(Meter).join(Standing, Standing.wallet == Person.wallet)
    left = left.where(Meter.ended_as == Ending.MOVE_OUT, Standing.contract == VAULT)
    with platform.db.read() as session:
        person_ids = session.scalars(left.where(Standing.value["deposit"].as_float() > 0)).all()
    for person_id in person_ids:
        with platform.db.write() as session:
            person, moved_out = (
                find(session, Person, person_id, lock=True),
                moving_out.last_recorded(session, person_id),
            )
            if moved_out is None or homes.left_meter(session, person_id) is None or not copy.is_caught_up(session):
                continue
            lately = _acts(moved_out).where(Decision.created_at > clock.now() - REST)
            if keeping.counter(session, person) != "busy" and not any_row(session, lately):
                _take_next_step(platform, session, person, moved_out)


def is_left_to_the_office(session: Session, person: Person) -> bool:
    return homes.left_meter(session, person.id) is not None and keeping.counter(session, person) != "closed"


def _take_next_step(platform: Platform, session: Session, person: Person, moved_out: Decision) -> None:
    deposit = service.of(session, person.wallet)
    if not deposit.free or (deposit.has_notice and not deposit.can_withdraw):
        return
    if keeping.counter(session, person) != "closed":
        function, act = ("withdraw", "withdraw") if deposit.can_withdraw else ("giveNotice", "notice")
        keeping.order_for(session, moved_out.facts["by"], person, platform.chain.call(VAULT, function), act)
    elif not deposit.has_notice:
        key = f"moved_out:{moved_out.id}"
        messages.notify(session, person.id, "give_notice", link=PAGE, key=key, amount=str(deposit.free + deposit.held))


def _acts(moved_out: Decision) -> Select[Decision]:
    """What the office has done for the person since."""
    return decisions.matching(moved_out.person_id, keeping.COUNTER_KIND).where(Decision.id > moved_out.id)
