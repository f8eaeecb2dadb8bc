"""The chain's side of a payout: noticing money that has left the vault, and taking it off the chain once it is paid."""

from collections.abc import Iterable

from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.core.access import wallets
from muhur.core.chain import copy, outbox
from muhur.core.chain.models import ActionState, ChainAction, ChainLog, Signer
from muhur.desks.water.lira import amounts, books, payouts
from muhur.desks.water.lira.models import Origin, Payment, PaymentState, Payout, PayoutState
from muhur.desks.water.lira.sending import AT_ONCE, RETRY
from muhur.shared.accounts import service as accounts

ORIGINS = {"Withdrawn": Origin.WITHDRAWAL, "RefundClaimed": Origin.REFUND}


def left_the_vault(platform: Platform, session: Session, log: ChainLog) -> None:
    """Make a payout, unless the money went to a wallet that can spend it.

    After a reorg the same withdrawal may come in another transaction. It takes over the payout that lost its log,
    which may be paid already.
    """
    deployment, holder, units = platform.chain.deployment, log.arguments["user"], log.arguments["amount"]
    if not units or deployment.accounts is None or not amounts.has_books(deployment):
        return
    books.lock(session)
    earlier = session.scalars(select(Payout).where(Payout.holder == holder, Payout.origin != Origin.RETURN)).all()
    lost = [payout for payout in earlier if payout.log_id is None and payout.units == str(units)]
    if lost:
        payout = next((payout for payout in lost if payout.log_key == log.key), lost[0])
        payout.log_key, payout.log_id = log.key, log.id
        return
    if deployment.accounts.token_is_transferable and accounts.at(session, holder) is None:
        return
    per_kurus = amounts.units_per_kurus(session)
    carried = sum(int(payout.units or 0) - payout.kurus * per_kurus for payout in earlier if payout.log_id)
    kurus = max(0, units + carried) // per_kurus
    payout = Payout(
        person=wallets.person_behind(session, holder),
        kurus=kurus,
        origin=ORIGINS[log.event],
        holder=holder,
        units=str(units),
        log_key=log.key,
        log_id=log.id,
        state=PayoutState.DUE if kurus else PayoutState.CARRIED,
    )
    session.add(payout)
    if kurus:
        payouts.announce(session, payout)


def due(_platform: Platform, session: Session) -> Iterable[int]:
    found = session.scalars(_to_redeem().with_only_columns(Payout.id).order_by(Payout.id).limit(AT_ONCE)).all()
    return found if found and copy.is_caught_up(session) else []


def redeem(platform: Platform, payout_id: int) -> None:
    with platform.db.write() as session:
        books.lock(session)
        payout = session.scalar(_to_redeem().where(Payout.id == payout_id))
        if payout is None or not copy.is_caught_up(session):
            return
        if payout.action and payout.state == PayoutState.DUE:  # The wallet no longer has the payment.
            payout.state = PayoutState.CANCELLED
            session.get_one(Payment, payout.payment_id).state = PaymentState.SENT
            return
        call = (payout.public_id, payout.holder, payout.kurus * amounts.units_per_kurus(session))
        if payout.action is None:
            books.seal_order(session, payout, str(payout.holder), call[2], payout=payout.id, returns=payout.payment_id)
        payout.action = outbox.order(session, books.DESK, "payOut", *call, signer=Signer.OFFICE)


def redeemed(_platform: Platform, session: Session, log: ChainLog) -> None:
    books.lock(session)
    if payout := session.scalar(select(Payout).filter_by(public_id=log.arguments["payout"])):
        payout.redeemed_log_id = log.id
        if payout.origin == Origin.RETURN and payout.state == PayoutState.DUE:
            payouts.announce(session, payout)


def _to_redeem() -> Select[Payout]:
    """Paid payouts, and payments that are taken back from a wallet before they may be paid."""
    is_refused = ChainAction.state == ActionState.REFUSED
    is_paid = (Payout.state == PayoutState.PAID) & (
        Payout.action_id.is_(None) | (is_refused & (ChainAction.created_at < clock.now() - RETRY))
    )
    is_taken_back = (Payout.state == PayoutState.DUE) & (Payout.origin == Origin.RETURN)
    return (
        select(Payout)
        .outerjoin(ChainAction)
        .where(Payout.state.in_([PayoutState.PAID, PayoutState.DUE]), Payout.redeemed_log_id.is_(None))
        .where(Payout.holder.is_not(None), or_(is_paid, is_taken_back & (Payout.action_id.is_(None) | is_refused)))
    )
