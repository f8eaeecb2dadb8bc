"""What a clerk can do with a payment that waits."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person
from muhur.desks.water.homes.contact import NotEnrolled
from muhur.desks.water.lira import books, payouts, usability
from muhur.desks.water.lira.models import Origin, Payment, PaymentState, Payout, PayoutState, Purpose, Source, WaitCause
from muhur.desks.water.lira.payments import digest


class NotWaiting(Refusal):
    status = 409
    message = N_("Only a payment that waits can be changed.")


class MoreThanPaid(Refusal):
    field = "amount"
    message = N_("That is more than the payment.")


class MayBeSpent(Refusal):
    status = 409
    message = N_("This wallet has paid into the vault since, or is owed a payout, so the money cannot be taken back.")


class CannotReopen(Refusal):
    status = 409
    message = N_("This can no longer be undone: the money is on its way back, or its reference has been used again.")


def use(
    session: Session,
    actor: Actor,
    payment_id: int,
    person: Person | None,
    purpose: Purpose | None,
    kurus: int | None,
    seen: int | None = None,
) -> Payment:
    """Send a payment again, for this person and purpose. What is over `kurus` waits as a payment of its own."""
    payment = _waiting(session, payment_id, seen)
    person, purpose = person or payment.person, purpose or Purpose(payment.purpose)
    if person is None or person.wallet is None:
        raise NotEnrolled
    if (rest := payment.kurus - (kurus or payment.kurus)) < 0:
        raise MoreThanPaid
    payment.cause = payment.retry_at = None
    session.flush()
    usability.require(session, person, payment.kurus - rest, purpose)
    if payment.person_id != person.id and payment.person_id is not None:
        books.seal(session, actor, payment, "moved")
    payment.person, payment.purpose, payment.state = person, purpose, PaymentState.QUEUED
    payment.kurus -= rest
    books.seal(session, actor, payment, "corrected", reference=payment.reference, purpose=purpose)
    if rest:
        shared = ("person", "purpose", "source", "paid_on", "reference", "description", "recorded_by", "as_given")
        copied = {name: getattr(payment, name) for name in shared}
        session.add(left := Payment(**copied, kurus=rest, state=PaymentState.WAITING, cause=WaitCause.LEFT_OVER))
        books.seal(session, actor, left, "corrected", split_from=payment.id)
    return payment


def give_back(platform: Platform, session: Session, actor: Actor, payment_id: int, seen: int | None = None) -> Payout:
    """Make a payout of a payment. One that lies in a citizen's own wallet is first taken off the chain."""
    books.lock(session)
    payment, holder = find(session, Payment, payment_id), None
    if can_be_taken_back(platform, payment) and payment.log:
        holder = payment.log.wallet
        later = select(ChainLog.id).where(ChainLog.wallet == holder, ChainLog.id > payment.log.id)
        owed = select(Payout.id).where(Payout.holder == holder, Payout.log_id.is_not(None), Payout.kurus > 0)
        if any_row(session, later.where(ChainLog.event.in_(["Deposited", "DebtPaid"]))) or any_row(
            session, owed.where(Payout.redeemed_log_id.is_(None))
        ):
            raise MayBeSpent
        books.advance(payment, seen)
    else:
        _waiting(session, payment_id, seen)
    payment.state, payment.retry_at = PaymentState.RETURNED, None
    payout = Payout(
        person=payment.person,
        kurus=payment.kurus,
        origin=Origin.RETURN,
        payment_id=payment.id,
        holder=holder,
        state=PayoutState.DUE,
    )
    session.add(payout)
    books.seal(session, actor, payment, "returned")
    if holder is None:
        payouts.announce(session, payout)
    return payout


def can_be_taken_back(platform: Platform, payment: Payment) -> bool:
    """Only a receipt can be redeemed from a wallet, and only as many units as there were."""
    accounts = platform.chain.deployment.accounts
    is_whole = payment.units == str(payment.kurus * 10**platform.chain.deployment.token.decimals // 100)
    return payment.is_in_wallet and is_whole and accounts is not None and accounts.mints_receipts


def void(session: Session, actor: Actor, payment_id: int, reason: str, seen: int | None = None) -> Payment:
    """Strike out a payment that was recorded by mistake, or is no business of these books."""
    payment = _waiting(session, payment_id, seen)
    payment.state, payment.retry_at = PaymentState.VOID, None
    books.seal(session, actor, payment, "voided", reason=reason)
    if payment.source != Source.EARLIER and payment.cause != WaitCause.UNCLEAR_PURPOSE:
        books.tell(session, payment, "lira_voided")
    return payment


def reopen(session: Session, actor: Actor, payment_id: int, seen: int | None = None) -> Payment:
    """Undo `void`, or `give_back` while nothing has been paid. The payment waits again."""
    books.lock(session)
    payment = find(session, Payment, payment_id)
    books.advance(payment, seen)
    payout = payout_of(session, payment)
    if payout and payout.state == PayoutState.DUE and payout.holder is None:
        payout.state = PayoutState.CANCELLED
        books.tell(session, payout, "lira_payout_cancelled")
    elif payment.state != PaymentState.VOID or _has_lost_its_reference(session, payment):
        raise CannotReopen
    payment.state, payment.cause = PaymentState.WAITING, WaitCause.REOPENED
    books.seal(session, actor, payment, "reopened")
    return payment


def payout_of(session: Session, payment: Payment) -> Payout | None:
    return session.scalar(select(Payout).where(Payout.payment_id == payment.id, Payout.state != PayoutState.CANCELLED))


def _has_lost_its_reference(session: Session, payment: Payment) -> bool:
    """Whether a later payment was recorded in its place. A part that was split off has an earlier one instead."""
    later = select(Payment.id).where(Payment.key == digest(payment.reference or ""), Payment.id > payment.id)
    return any_row(session, later)


def _waiting(session: Session, payment_id: int, seen: int | None) -> Payment:
    books.lock(session)
    payment = find(session, Payment, payment_id)
    books.advance(payment, seen)
    if payment.state != PaymentState.WAITING:
        raise NotWaiting
    return payment
