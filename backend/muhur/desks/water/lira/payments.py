"""Recording money that the utility has received. A job then takes it to the chain."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import Any

from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.water.homes.contact import NotEnrolled
from muhur.desks.water.lira import amounts, books, usability
from muhur.desks.water.lira.models import Payment, PaymentState, Purpose, Source, WaitCause
from muhur_oracle.tables.numbers import without_decimal_zero

STATUSES = ("waiting", "pending", "done", "returned", "void")
_FILES = (Source.STATEMENT, Source.EARLIER)


class ReferenceUsed(Refusal):
    status = 409
    field = "reference"
    message = N_("Payment %(number)s, of %(lira)s TL on %(day)s, has this reference with other details.")


@dataclass(frozen=True)
class Received:
    person: Person | None
    kurus: int
    reference: str
    purpose: Purpose | None
    """None where a file does not say. The payment is then a deposit."""
    source: Source
    paid_on: date
    description: str | None = None
    line: str | None = None
    """A statement's date and text. Banks reuse their numbers, so two lines are one payment only if these agree."""
    is_unclear: bool = False
    """Whether a clerk has to say what it is for."""

    @property
    def key(self) -> str:
        return digest(self.reference)

    @property
    def details(self) -> dict[str, Any]:
        line = self.line and digest(self.line)
        return {"kurus": self.kurus, "person": self.person and self.person.id, "purpose": self.purpose, "line": line}


def digest(text: str) -> str:
    """The same in any letter case and spacing, and after a spreadsheet has taken the text for a number."""
    plain = without_decimal_zero("".join(typed.search_form(text).split()))
    return sha256((plain.lstrip("0") if plain.isdigit() else plain).encode()).hexdigest()


def record(session: Session, actor: Actor, received: Received) -> tuple[Payment, bool]:
    """Returns the payment, and whether this call changed anything.

    One that could not be used is refused, unless it comes from a file: that money is in the bank, so it waits.
    """
    amounts.units_per_kurus(session)
    books.lock(session)
    person, purpose = received.person, received.purpose or Purpose.DEPOSIT
    if known := session.scalar(select(Payment).filter_by(key=received.key)):
        if _is_same(known, received):
            return known, _match_now(session, actor, known, received)
        if known.state != PaymentState.VOID:
            raise ReferenceUsed(number=known.id, lira=amounts.lira_of(known.as_given["kurus"]), day=known.paid_on)
        known.key = None
        session.flush()
    if received.source not in _FILES:
        if person is None or person.wallet is None:
            raise NotEnrolled
        usability.require(session, person, received.kurus, purpose)
    payment = Payment(
        person=person,
        kurus=received.kurus,
        purpose=purpose,
        source=received.source,
        paid_on=received.paid_on,
        reference=received.reference,
        description=received.description,
        recorded_by=actor.name,
        key=received.key,
        as_given=received.details,
    )
    _queue(payment, received)
    session.add(payment)
    books.seal(
        session, actor, payment, "received", reference=received.reference, purpose=purpose, source=payment.source
    )
    return payment, True


def matching(status: str = "", words: str = "", person_id: int | None = None) -> Select[Payment]:
    """Payments by their status, and by their person or a part of their reference or description."""
    query = select(Payment) if person_id is None else select(Payment).filter_by(person_id=person_id)
    if status in ("pending", "done"):
        query = query.where(Payment.state.in_([PaymentState.QUEUED, PaymentState.SENT]))
        query = query.where(Payment.log_id.is_(None) if status == "pending" else Payment.log_id.is_not(None))
    elif status:
        query = query.filter_by(state=status)
    if sought := typed.optional_text(words, "q"):
        texts = [text.icontains(sought, autoescape=True) for text in (Payment.reference, Payment.description)]
        query = query.where(or_(Payment.person_id.in_(people.matching(sought).with_only_columns(Person.id)), *texts))
    return query


def _is_same(known: Payment, received: Received) -> bool:
    first, now = known.as_given, received.details
    may_be_anyones = received.source in _FILES and None in (first["person"], now["person"])
    return (
        now["kurus"] == first["kurus"]
        and (may_be_anyones or now["person"] in (first["person"], known.person_id))
        and now["purpose"] in (None, first["purpose"], known.purpose)
        and (None in (first["line"], now["line"]) or now["line"] == first["line"])
    )


def _match_now(session: Session, actor: Actor, known: Payment, received: Received) -> bool:
    """Give a payment that nobody owned to its subscriber, who has been enrolled since it was first imported."""
    if known.state != PaymentState.WAITING or known.cause != WaitCause.UNKNOWN_SUBSCRIBER or received.person is None:
        return False
    books.advance(known, None)
    known.person, known.as_given = received.person, received.details
    _queue(known, received)
    books.seal(session, actor, known, "corrected", reference=known.reference, purpose=known.purpose)
    return True


def _queue(payment: Payment, received: Received) -> None:
    payment.cause = WaitCause.UNCLEAR_PURPOSE if received.is_unclear else None
    if received.person is None:
        payment.cause = WaitCause.UNKNOWN_SUBSCRIBER
    payment.state = PaymentState.WAITING if payment.cause else PaymentState.QUEUED
