"""The cash desk: recording payments, putting right those that wait, and reconciling."""

from datetime import date, timedelta
from typing import Annotated, Any

from fastapi import Form, Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.people.models import Person
from muhur.core.web.context import Code, Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render, show
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.lira import amounts, books, corrections, payees, payments, payouts, reconciling, subscribers
from muhur.desks.water.lira.models import Method, Payment, PaymentState, Payout, PayoutState, Purpose, Source

router = page_router("/staff")

PAGE = "/app/staff/lira"
SHOWN_DAYS = 31
SHOWN_DIFFERENCES = 100

Seen = Annotated[int | None, Form()]
"""The version of the record that the form's page showed."""


@router.get("/lira")
def cash_desk(
    request: Request, platform: PlatformOf, _staff: RecordReader, status: Code = "", q: str = "", cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        amounts.units_per_kurus(session)
        page = newest_first(session, Payment, payments.matching(status, q), cursor)
        waiting = session.scalar(payments.matching("waiting").with_only_columns(func.count(Payment.id)))
        shown: dict[str, Any] = {"statuses": payments.STATUSES, "minimum": deposits.minimum(session)}
        return render(request, "lira/cash_desk.html", page=page, q=q, waiting=waiting, **shown)


@router.post("/lira")
def record(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    subscriber: Field = "",
    amount: Field = "",
    reference: Field = "",
    purpose: Field = "",
    confirmed: Field = "",
) -> Response:
    """The clerk first sees whose money it will be, since the vault gives nothing back at once."""
    with platform.db.write() as session:
        person, kurus = subscribers.typed_number(session, subscriber), amounts.typed_kurus(amount)
        reference, chosen = typed.text(reference, "reference"), typed.choice(purpose, "purpose", Purpose)
        received = payments.Received(person, kurus, reference, chosen, Source.COUNTER, books.today(platform))
        payment, is_new = payments.record(session, staff, received)
        if is_new and confirmed != str(person.id):
            answer = _confirmation(request, session, payment)
            session.rollback()
            return answer
    return redirect(request, f"{PAGE}/payments/{payment.id}{'' if is_new else '?repeated'}")


@router.get("/lira/payments/{payment_id}")
def payment_page(request: Request, platform: PlatformOf, _staff: RecordReader, payment_id: Id) -> Response:
    with platform.db.read() as session:
        payment = find(session, Payment, payment_id)
        return render(
            request,
            "lira/payment.html",
            payment=payment,
            payout=corrections.payout_of(session, payment),
            deposit=deposits.of(session, payment.person.wallet if payment.person else None),
            can_be_taken_back=corrections.can_be_taken_back(platform, payment),
            next_waiting=session.scalar(
                payments.matching("waiting")
                .where(Payment.id != payment.id)
                .order_by(Payment.id < payment.id, Payment.id)
                .limit(1)
            ),
        )


@router.post("/lira/payments/{payment_id}/use")
def use(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    payment_id: Id,
    subscriber: Field = "",
    purpose: Field = "",
    amount: Field = "",
    confirmed: Field = "",
    seen: Seen = None,
) -> Response:
    with platform.db.write() as session:
        person, chosen = subscribers.typed_number(session, subscriber), typed.choice(purpose, "purpose", Purpose)
        payment = corrections.use(session, staff, payment_id, person, chosen, amounts.typed_kurus(amount), seen)
        if confirmed != str(person.id):
            answer = _confirmation(request, session, payment)
            session.rollback()
            return answer
    return redirect(request, f"{PAGE}/payments/{payment_id}")


@router.post("/lira/payments/{payment_id}/return")
def give_back(request: Request, platform: PlatformOf, staff: Clerk, payment_id: Id, seen: Seen = None) -> Response:
    with platform.db.write() as session:
        payout = corrections.give_back(platform, session, staff, payment_id, seen)
    return redirect(request, f"{PAGE}/payouts/{payout.id}")


@router.post("/lira/payments/{payment_id}/void")
def void(
    request: Request, platform: PlatformOf, staff: Clerk, payment_id: Id, reason: Field = "", seen: Seen = None
) -> Response:
    with platform.db.write() as session:
        corrections.void(session, staff, payment_id, typed.text(reason, "reason"), seen)
    return redirect(request, f"{PAGE}/payments/{payment_id}")


@router.post("/lira/payments/{payment_id}/reopen")
def reopen(request: Request, platform: PlatformOf, staff: Clerk, payment_id: Id, seen: Seen = None) -> Response:
    with platform.db.write() as session:
        corrections.reopen(session, staff, payment_id, seen)
    return redirect(request, f"{PAGE}/payments/{payment_id}")


@router.post("/people/{person_id}/iban")
def set_iban(
    request: Request, platform: PlatformOf, staff: Clerk, person_id: Id, iban: Field = "", seen: Field = ""
) -> Response:
    with platform.db.write() as session:
        payees.set_iban(session, staff, person_id, iban, seen)
    return redirect(request, f"/app/staff/people/{person_id}")


@router.get("/lira/reconciliation")
def reconciliation(request: Request, platform: PlatformOf, _staff: RecordReader) -> Response:
    found = reconciling.reconcile(platform.chain, platform.db)
    with platform.db.read() as session:
        days = _days(session, books.today(platform) - timedelta(days=SHOWN_DAYS))
    return render(request, "lira/reconciliation.html", found=found, days=days, shown=SHOWN_DIFFERENCES)


def panel(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {
        "has_books": amounts.has_books(platform.chain.deployment),
        "payments": newest_first(session, Payment, payments.matching(person_id=person.id), None, 5).items,
        "payouts": newest_first(session, Payout, payouts.matching(person_id=person.id), None, 5).items,
        "iban": payees.iban_of(session, person.id),
    }


def _confirmation(request: Request, session: Session, payment: Payment) -> Response:
    deposit = deposits.of(session, payment.person.wallet if payment.person else None)
    return show(request, "lira/confirmation.html", payment=payment, deposit=deposit)


def _days(session: Session, since: date) -> list[tuple[date, dict[str, int]]]:
    """Each day's kuruş, newest first, to compare with the till and the bank."""
    came = select(Payment.paid_on, Payment.source, func.sum(Payment.kurus)).group_by(Payment.paid_on, Payment.source)
    went = select(Payout.paid_on, Payout.method, func.sum(Payout.kurus)).group_by(Payout.paid_on, Payout.method)
    came = came.where(Payment.paid_on > since, Payment.state != PaymentState.VOID, Payment.source != Source.EARLIER)
    went = went.where(Payout.paid_on > since, Payout.state == PayoutState.PAID, Payout.method != Method.CORRECTION)
    days: dict[Any, dict[str, int]] = {}
    for direction, rows in (("in", session.execute(came).all()), ("out", session.execute(went).all())):
        for day, way, kurus in rows:
            days.setdefault(day, {})[f"{direction}_{way}"] = int(kurus)
    return sorted(days.items(), reverse=True)
