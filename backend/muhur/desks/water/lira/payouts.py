"""What the utility has to pay: sending it to the bank, marking it as paid, and undoing either."""

import secrets
from collections.abc import Sequence

from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.lira import books, payees
from muhur.desks.water.lira.models import Method, Origin, Payee, Payout, PayoutState

STATUSES = ("due", "at_bank", "paid", "unconfirmed", "cancelled")
IS_CONFIRMED = or_(Payout.holder.is_(None), Payout.log_id.is_not(None), Payout.redeemed_log_id.is_not(None))
"""`Payout.is_confirmed` as a condition."""


class NotPayable(Refusal):
    status = 409
    message = N_("Do not pay this: it is cancelled, or the chain does not confirm it.")


class AlreadyPaid(Refusal):
    status = 409
    message = N_("This payout was already marked as paid, by %(name)s on %(day)s.")


class AtTheBank(Refusal):
    status = 409
    message = N_("This payout is in a file for the bank. Take it out of that first, so that it is not paid twice.")


class NothingToUndo(Refusal):
    status = 409
    message = N_("This payout is neither paid nor at the bank.")


class NothingForTheBank(Refusal):
    status = 409
    message = N_("No payout that is due has an IBAN.")


def matching(status: str = "", words: str = "", person_id: int | None = None) -> Select[Payout]:
    query = select(Payout).where(Payout.state != PayoutState.CARRIED)
    if person_id is not None:
        query = query.filter_by(person_id=person_id)
    if status in ("due", "unconfirmed"):
        query = query.where(Payout.state == PayoutState.DUE, IS_CONFIRMED if status == "due" else ~IS_CONFIRMED)
    elif status:
        query = query.filter_by(state=status)
    if sought := typed.optional_text(words, "q"):
        theirs = Payout.person_id.in_(people.matching(sought).with_only_columns(Person.id))
        query = query.where(theirs | Payout.reference.icontains(sought, autoescape=True))
    return query


def standing(person_id: int) -> Select[Payout]:
    """A person's payouts, without those that are cancelled or that a reorg has taken before anything was done."""
    is_dropped = (Payout.state == PayoutState.DUE) & (Payout.origin != Origin.RETURN) & ~IS_CONFIRMED
    return matching(person_id=person_id).where(Payout.state != PayoutState.CANCELLED, ~is_dropped)


def for_bank() -> Select[Payout]:
    return matching("due").join(Payee, Payee.person_id == Payout.person_id)


def iban_for(session: Session, payout: Payout) -> str | None:
    return payees.iban_of(session, payout.person_id) if payout.state == PayoutState.DUE else payout.iban


def announce(session: Session, payout: Payout) -> None:
    session.flush()
    iban = payees.iban_of(session, payout.person_id)
    books.tell(session, payout, f"lira_due_{'bank' if iban else 'counter'}", once=True, ending=(iban or "")[-4:])


def send_to_bank(session: Session, actor: Actor) -> str:
    """Put every payout that is due and has an IBAN into a new batch, so that no later file has it again."""
    books.lock(session)
    batch = secrets.token_hex(4)
    found = session.scalars(for_bank()).all()
    if not found:
        raise NothingForTheBank
    for payout in found:
        books.advance(payout, None)
        payout.iban, payout.batch = payees.iban_of(session, payout.person_id), batch
        payout.state = PayoutState.AT_BANK
        books.seal(session, actor, payout, "to_bank", iban=payout.iban)
    return batch


def at_bank(session: Session, batch: str) -> Sequence[Payout]:
    return session.scalars(matching(PayoutState.AT_BANK).filter_by(batch=batch).order_by(Payout.id)).all()


def mark_paid(
    platform: Platform,
    session: Session,
    actor: Actor,
    payout_id: int,
    method: Method,
    reference: str,
    seen: int | None = None,
) -> bool:
    """Returns False if it was marked so before, with the same details."""
    reference = typed.text(reference, "reference")
    books.lock(session)
    payout = find(session, Payout, payout_id)
    if payout.state == PayoutState.PAID:
        if (payout.method, payout.reference) == (method, reference):
            return False
        raise AlreadyPaid(name=payout.paid_by, day=payout.paid_on)
    if payout.status not in (PayoutState.DUE, PayoutState.AT_BANK):
        raise NotPayable
    if payout.state == PayoutState.AT_BANK and method is not Method.BANK:
        raise AtTheBank
    books.advance(payout, seen)
    payout.iban = iban_for(session, payout) if method is Method.BANK else None
    payout.state, payout.method, payout.reference = PayoutState.PAID, method, reference
    payout.paid_on, payout.paid_by = books.today(platform), actor.name
    said = {"method": method, "reference": reference, "iban": payout.iban, "wallet": payout.holder}
    books.seal(session, actor, payout, "paid_out", **said)
    books.tell(session, payout, f"lira_paid_{method}")
    return True


def undo(session: Session, actor: Actor, payout_id: int, reason: str, seen: int | None = None) -> Payout:
    """Make a payout due again, as when the bank sent it back. What has left the chain stays off it."""
    reason = typed.text(reason, "reason")
    books.lock(session)
    payout = find(session, Payout, payout_id)
    if payout.state not in (PayoutState.PAID, PayoutState.AT_BANK):
        raise NothingToUndo
    books.advance(payout, seen)
    if payout.state == PayoutState.PAID:
        books.tell(session, payout, "lira_not_paid")
    payout.state = PayoutState.DUE
    payout.iban = payout.batch = payout.method = payout.reference = payout.paid_on = payout.paid_by = None
    books.seal(session, actor, payout, "payout_undone", reason=reason)
    return payout
