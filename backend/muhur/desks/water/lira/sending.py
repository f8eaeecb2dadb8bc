"""Taking payments to the chain. The cash desk's log, not the outbox, says that one has arrived."""

from collections.abc import Iterable
from datetime import UTC, datetime, time, timedelta

from sqlalchemy import ColumnElement, case, func, or_, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ActionState, ChainAction, ChainLog, Signer
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.lira import amounts, books, usability
from muhur.desks.water.lira.models import Payment, PaymentState, Purpose, Source, WaitCause
from muhur.shared.accounts import service as accounts

AT_ONCE = 32
"""The most payments in the outbox, so that a large file does not hold up the office key's other calls."""
RETRY = timedelta(minutes=30)
_CAUSES = {
    "BelowMinimumDeposit": WaitCause.BELOW_MINIMUM,
    "AmountExceedsDebt": WaitCause.ABOVE_DEBT,
    "DailyCapExceeded": WaitCause.DAILY_CAP,
    "FloatTooLow": WaitCause.LOW_FLOAT,
}
_IS_REFUSED = ChainAction.state == ActionState.REFUSED
_IN_FLIGHT = (Payment.state == PaymentState.SENT) & Payment.log_id.is_(None)


def due(_platform: Platform, session: Session) -> list[int]:
    """Each person's next payment. One must arrive before the next is sent, since it changes what the vault takes.

    People who have paid at the counter or by the API go before those who are only in a file.
    """
    if not any_row(session, select(Payment.id).where(_is_ready())) or not copy.is_caught_up(session):
        return []
    busy = session.scalars(select(Payment.person_id).where(_IN_FLIGHT, Payment.person_id.is_not(None))).all()
    first = func.min(Payment.id)
    is_all_from_files = func.min(case((Payment.source.in_([Source.STATEMENT, Source.EARLIER]), 1), else_=0))
    ready = select(first).where(_is_ready(), Payment.person_id.not_in(busy)).group_by(Payment.person_id)
    queue = ready.order_by(is_all_from_files, first)
    return list(session.scalars(queue.limit(max(0, AT_ONCE - len(busy)))))


def send(platform: Platform, payment_id: int) -> None:
    with platform.db.write() as session:
        books.lock(session)
        payment = session.scalar(select(Payment).where(Payment.id == payment_id, _is_ready()))
        if payment is None or (person := payment.person) is None:
            return
        if any_row(session, select(Payment.id).where(_IN_FLIGHT, Payment.person_id == person.id)):
            return
        is_debt = payment.purpose == Purpose.DEBT
        together = [payment] if is_debt else [payment, *usability.too_small(session, person)]
        if person.wallet is None:
            _wait(session, payment, WaitCause.UNKNOWN_SUBSCRIBER)
        elif is_debt and payment.kurus > usability.debt_in_kurus(session, person):
            _wait(session, payment, WaitCause.ABOVE_DEBT)
        elif not is_debt and sum(one.kurus for one in together) < usability.lacking_for_minimum(session, person):
            _wait(session, payment, WaitCause.BELOW_MINIMUM)
        else:
            _order(session, person.wallet, together, is_debt=is_debt)


def _order(session: Session, wallet: str, together: list[Payment], *, is_debt: bool) -> None:
    """One call, under the first payment's id. Every attempt has that id, and the contract takes it only once."""
    public_id, per_kurus = together[0].public_id, amounts.units_per_kurus(session)
    parts = [one.kurus * per_kurus for one in together]
    if is_debt:
        parts = [min(parts[0], deposits.of(session, wallet).debt)]
    if (account := accounts.at(session, wallet)) and account.salt:
        function, arguments = "payIn", [account.salt, sum(parts), is_debt]
    else:
        function, arguments = "credit", [wallet, sum(parts)]
    session.execute(update(Payment).filter_by(sent_as=public_id).values(sent_as=None))
    books.seal_order(session, together[0], wallet, sum(parts), payments=[one.id for one in together])
    action = outbox.order(session, books.DESK, function, public_id, *arguments, signer=Signer.OFFICE)
    for one, units in zip(together, parts, strict=True):
        one.state, one.cause, one.retry_at = PaymentState.SENT, None, None
        one.action, one.sent_as, one.units = action, public_id, str(units)


def refused(_platform: Platform, session: Session) -> Iterable[int]:
    found = session.scalars(select(Payment.id).join(ChainAction).where(_IN_FLIGHT, _IS_REFUSED)).all()
    return found if found and copy.is_caught_up(session) else []


def set_aside(platform: Platform, payment_id: int) -> None:
    """Let a payment that the contracts refused wait, with the cause."""
    with platform.db.write() as session:
        books.lock(session)
        query = select(Payment).join(ChainAction).where(Payment.id == payment_id, _IN_FLIGHT, _IS_REFUSED)
        if (payment := session.scalar(query)) and payment.action and copy.is_caught_up(session):
            _wait(session, payment, _CAUSES.get(payment.action.error or "", WaitCause.REFUSED))


def arrived(_platform: Platform, session: Session, log: ChainLog) -> None:
    books.lock(session)
    for payment in session.scalars(select(Payment).filter_by(sent_as=log.arguments["payment"])).all():
        payment.log = log
        if payment.state in (PaymentState.QUEUED, PaymentState.WAITING):  # A reorg let an earlier attempt through.
            payment.state, payment.cause, payment.retry_at = PaymentState.SENT, None, None
        session.flush()
        if payment.source != Source.EARLIER or payment.is_in_wallet:
            books.tell(session, payment, f"lira_for_{'wallet' if payment.is_in_wallet else payment.purpose}", once=True)


def cap_changed(_platform: Platform, session: Session, _log: ChainLog) -> None:
    books.lock(session)
    capped = update(Payment).filter_by(state=PaymentState.WAITING, cause=WaitCause.DAILY_CAP)
    session.execute(capped.values(retry_at=clock.now()))


def _is_ready() -> ColumnElement[bool]:
    is_retried = (Payment.state == PaymentState.WAITING) & (Payment.retry_at <= clock.now())
    return or_(Payment.state == PaymentState.QUEUED, is_retried)


def _wait(session: Session, payment: Payment, cause: WaitCause) -> None:
    """What time can mend is tried again. The rest waits for a clerk."""
    next_day = datetime.combine(clock.now().astimezone(UTC).date() + timedelta(days=1), time(minute=1), UTC)
    retries = {
        WaitCause.DAILY_CAP: next_day,
        WaitCause.LOW_FLOAT: clock.now() + RETRY,
        WaitCause.REFUSED: clock.now() + RETRY,
    }
    payment.state, payment.cause, payment.retry_at = PaymentState.WAITING, cause, retries.get(cause)
    if cause in (WaitCause.BELOW_MINIMUM, WaitCause.ABOVE_DEBT) and payment.source != Source.EARLIER:
        books.tell(session, payment, f"lira_{cause}", once=True)
