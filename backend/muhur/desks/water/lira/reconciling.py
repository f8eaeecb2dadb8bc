"""The books against the cash desk's logs, and those against the contracts. Every figure is in the token's units."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.database.engine import Database
from muhur.core.chain import copy, indexer
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import ActionState, ChainLog
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.lira import amounts, books, payments, payouts
from muhur.desks.water.lira.models import Method, Payment, PaymentState, Payout, PayoutState
from muhur_oracle.chain import node


@dataclass(frozen=True)
class Difference:
    """Shown as the word `difference.<code>`."""

    code: str
    amount: int
    about: str = ""
    """A transaction's hash, an address, or the number of a payment or a payout."""


@dataclass
class Reconciliation:
    block: int
    figures: dict[str, int] = field(default_factory=dict)
    """By the code of the word `figure.<code>`."""
    differences: list[Difference] = field(default_factory=list)
    is_compared: bool = False
    """False while the node is away or the copy of the chain is being read again. Differences may then be missing."""


def reconcile(chain: Chain, db: Database) -> Reconciliation:
    """If the node cannot answer, the books are still compared with the copy of the chain."""
    with db.read() as session:
        if not db.is_sqlite:  # The figures must be of one moment, as they are in any of SQLite's transactions.
            session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        found, held = _of_books(session), _unredeemed(session)
    try:
        _with_contracts(chain, found, held)
    except node.NODE_ERRORS:
        found.is_compared = False
    return found


def _of_books(session: Session) -> Reconciliation:
    per_kurus, found = amounts.units_per_kurus(session), Reconciliation(indexer.indexed_up_to(session))
    figures = found.figures
    for status in payments.STATUSES:
        kurus = session.scalar(payments.matching(status).with_only_columns(func.sum(Payment.kurus)))
        figures[status] = int(kurus or 0) * per_kurus
    figures["received"] = sum(figures[status] for status in payments.STATUSES if status != "void")
    owed = payouts.matching().with_only_columns(func.sum(Payout.kurus))
    for code, query in {
        "due": owed.where(Payout.state == PayoutState.DUE, payouts.IS_CONFIRMED),
        "at_bank": owed.where(Payout.state == PayoutState.AT_BANK),
        "paid": owed.where(Payout.state == PayoutState.PAID, Payout.method != Method.CORRECTION),
        "corrected": owed.where(Payout.state == PayoutState.PAID, Payout.method == Method.CORRECTION),
    }.items():
        figures[code] = int(session.scalar(query) or 0) * per_kurus
    figures["kept"] = figures["received"] - figures["paid"] - figures["corrected"]
    if found.block >= 0 and copy.is_caught_up(session):
        found.is_compared = True
        found.differences += [*_money_in(session, figures, per_kurus), *_money_out(session, figures, per_kurus)]
        figures["forfeited"] = sum(said["amount"] for _, _, said in _logs(session, VAULT, "ForfeitReleased"))
    return found


def _unredeemed(session: Session) -> Counter[str]:
    """What each address should still hold for its payouts."""
    per_kurus, held = amounts.units_per_kurus(session), Counter[str]()
    waiting = select(Payout.holder, Payout.kurus).where(Payout.log_id.is_not(None), Payout.redeemed_log_id.is_(None))
    for holder, kurus in session.execute(waiting.where(Payout.kurus > 0)):
        held[holder or ""] += kurus * per_kurus
    return held


def _with_contracts(chain: Chain, found: Reconciliation, held: Counter[str]) -> None:
    """Add what the node says of the block up to which the logs were read."""
    accounts, figures = chain.deployment.accounts, found.figures
    if accounts is None or not found.is_compared or found.block < accounts.first_block:
        found.is_compared = False
        return

    def view(contract: str, function: str, *arguments: str) -> int:
        return int(chain.view(contract, function, *arguments, block=found.block))

    money_in, money_out = view(books.DESK, "moneyIn"), view(books.DESK, "moneyOut")
    gaps = [("copy", money_in - figures["money_in"], ""), ("copy", money_out - figures["money_out"], "")]
    figures["in_vault"] = view("DepositToken", "balanceOf", chain.deployment.addresses[VAULT])
    if not accounts.token_is_transferable:
        figures["supply"] = view("DepositToken", "totalSupply")
        gaps.append(("supply", figures["supply"] - money_in + money_out, ""))
    elif not accounts.mints_receipts:
        figures["float"] = view("DepositToken", "balanceOf", chain.deployment.addresses[books.DESK])
    gaps += [("short", max(0, units - view("DepositToken", "balanceOf", one)), one) for one, units in held.items()]
    found.differences += [Difference(code, abs(gap), about) for code, gap, about in gaps if gap]


def _money_in(session: Session, figures: dict[str, int], per_kurus: int) -> Iterator[Difference]:
    booked, figures["rounding"] = Counter[int | None](), 0
    taken_back = set(session.scalars(select(Payout.payment_id).where(Payout.holder.is_not(None))))
    arrived = select(Payment.id, Payment.log_id, Payment.kurus, Payment.units, Payment.state)
    for number, log_id, kurus, units, state in session.execute(arrived.where(Payment.log_id.is_not(None))):
        booked[log_id] += int(units or 0)
        figures["rounding"] += kurus * per_kurus - int(units or 0)
        if state != PaymentState.SENT and number not in taken_back:
            yield Difference("used_too", kurus * per_kurus, str(number))
    figures["money_in"] = 0
    for log_id, transaction, said in _logs(session, books.DESK, "PaidIn"):
        figures["money_in"] += said["amount"]
        if gap := said["amount"] - booked[log_id]:
            yield Difference("unbooked_in", abs(gap), transaction)


def _money_out(session: Session, figures: dict[str, int], per_kurus: int) -> Iterator[Difference]:
    booked = Counter[int | None]()
    figures |= {"money_out": 0, "fractions": 0, "not_redeemed": 0, "redeemed_early": 0}
    for payout in session.scalars(select(Payout).where(Payout.holder.is_not(None))):
        units, is_redeemed = payout.kurus * per_kurus, payout.redeemed_log_id is not None
        booked[payout.redeemed_log_id] += units
        is_paid = payout.state == PayoutState.PAID
        figures["fractions"] += int(payout.units or 0) - units if payout.log_id else 0
        figures["not_redeemed"] += units * (is_paid and not is_redeemed)
        figures["redeemed_early"] += units * (is_redeemed and not is_paid)
        if payout.state in (PayoutState.PAID, PayoutState.AT_BANK) and not payout.is_confirmed:
            yield Difference("unconfirmed", units, str(payout.id))
        elif is_paid and not is_redeemed and payout.action and payout.action.state == ActionState.REFUSED:
            yield Difference("not_redeemed", units, str(payout.id))
    figures["fractions"] = max(0, figures["fractions"])
    for log_id, transaction, said in _logs(session, books.DESK, "PaidOut"):
        figures["money_out"] += said["amount"]
        if gap := said["amount"] - booked[log_id]:
            yield Difference("unbooked_out", abs(gap), transaction)


def _logs(session: Session, contract: str, event: str) -> Iterable[tuple[int, str, dict[str, int]]]:
    logs = select(ChainLog.id, ChainLog.transaction_hash, ChainLog.arguments).filter_by(contract=contract, event=event)
    return session.execute(logs.order_by(ChainLog.id))
