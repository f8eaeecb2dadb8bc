"""Whether the vault would take a payment, as far as the copy of the chain tells."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.refusals import N_, Refusal
from muhur.core.people.models import Person
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.lira import amounts
from muhur.desks.water.lira.models import Payment, PaymentState, Purpose, WaitCause


class BelowMinimum(Refusal):
    field = "amount"
    message = N_("A deposit is at least %(amount)s. Nothing was recorded.")


class AboveDebt(Refusal):
    field = "amount"
    message = N_("That is more than the debt that is left to pay, %(amount)s. Nothing was recorded.")


def debt_in_kurus(session: Session, person: Person) -> int:
    """Rounded up, since interest can leave a fraction that no coin pays."""
    return -(-deposits.of(session, person.wallet).debt // amounts.units_per_kurus(session))


def lacking_for_minimum(session: Session, person: Person) -> int:
    """In kuruş, rounded up."""
    deposit = deposits.of(session, person.wallet)
    return max(0, -((deposit.free + deposit.held - deposits.minimum(session)) // amounts.units_per_kurus(session)))


def require(session: Session, person: Person, kurus: int, purpose: Purpose) -> None:
    """Refuse a new payment that could not be used, counting the person's other payments that have not arrived."""
    per_kurus, states = amounts.units_per_kurus(session), [PaymentState.QUEUED, PaymentState.SENT]
    others = select(func.sum(Payment.kurus)).filter_by(person_id=person.id, purpose=purpose, log_id=None)
    coming = int(session.scalar(others.where(Payment.state.in_(states) | Payment.retry_at.is_not(None))) or 0)
    if purpose is Purpose.DEBT:
        if kurus > (left := max(0, debt_in_kurus(session, person) - coming)):
            raise AboveDebt(amount=left * per_kurus)
    elif kurus + coming + sum(one.kurus for one in too_small(session, person)) < lacking_for_minimum(session, person):
        raise BelowMinimum(amount=-(-deposits.minimum(session) // per_kurus) * per_kurus)


def too_small(session: Session, person: Person) -> list[Payment]:
    """The person's payments that wait for more to reach the minimum."""
    waiting = select(Payment).filter_by(person_id=person.id, state=PaymentState.WAITING, cause=WaitCause.BELOW_MINIMUM)
    return list(session.scalars(waiting.order_by(Payment.id)))
