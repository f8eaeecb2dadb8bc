import secrets
from datetime import date, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Record
from muhur.core.chain.models import ChainAction, ChainLog
from muhur.core.people.models import Person


class Purpose(StrEnum):
    DEPOSIT = "deposit"
    DEBT = "debt"


class Source(StrEnum):
    COUNTER = "counter"
    API = "api"
    STATEMENT = "statement"
    EARLIER = "earlier"
    """A deposit that the utility held before it had Mühür."""


class PaymentState(StrEnum):
    QUEUED = "queued"
    SENT = "sent"
    """Given to the outbox. It has arrived while it has a log."""
    WAITING = "waiting"
    RETURNED = "returned"
    VOID = "void"


class WaitCause(StrEnum):
    """Why a payment waits."""

    UNKNOWN_SUBSCRIBER = "unknown_subscriber"
    UNCLEAR_PURPOSE = "unclear_purpose"
    BELOW_MINIMUM = "below_minimum"
    ABOVE_DEBT = "above_debt"
    LEFT_OVER = "left_over"
    REOPENED = "reopened"
    DAILY_CAP = "daily_cap"
    LOW_FLOAT = "low_float"
    REFUSED = "refused"


class Origin(StrEnum):
    WITHDRAWAL = "withdrawal"
    REFUND = "refund"
    RETURN = "return"
    """A payment that is given back."""


class PayoutState(StrEnum):
    DUE = "due"
    AT_BANK = "at_bank"
    PAID = "paid"
    CANCELLED = "cancelled"
    CARRIED = "carried"
    """Less than a kuruş, which joins its holder's next payout."""


class Method(StrEnum):
    BANK = "bank"
    COUNTER = "counter"
    CORRECTION = "correction"
    """No lira moved: the money came from a payment that was recorded by mistake."""


def _random_id() -> str:
    return f"0x{secrets.token_hex(32)}"


class Payment(Record):
    """Lira that the utility has received."""

    __tablename__ = "lira_payments"
    __table_args__ = (Index(None, "state", "log_id"),)

    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"), index=True)
    """None while nobody knows whose it is, and once they are erased."""
    kurus: Mapped[int]
    purpose: Mapped[str]
    source: Mapped[str]
    paid_on: Mapped[date] = mapped_column(index=True)
    reference: Mapped[str | None]
    description: Mapped[str | None]
    recorded_by: Mapped[str]
    key: Mapped[str | None] = mapped_column(unique=True)
    """The hash of its reference, which outlives an erasure. None for a part that was split off another payment."""
    as_given: Mapped[dict[str, Any]]
    """The details before any correction, so that a file can be imported again."""

    state: Mapped[str]
    cause: Mapped[str | None]
    retry_at: Mapped[datetime | None]
    version: Mapped[int] = mapped_column(default=0)
    """Counts what clerks did to it, so that an older page is noticed."""

    public_id: Mapped[str] = mapped_column(default=_random_id)
    sent_as: Mapped[str | None] = mapped_column(index=True)
    """Its own `public_id`, or that of the payment together with which it reaches the minimum."""
    units: Mapped[str | None]
    """What was sent to the chain. For the last of a debt, that can be a fraction of a kuruş less than was paid."""
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"))
    log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)

    person: Mapped[Person | None] = relationship(lazy="selectin")
    action: Mapped[ChainAction | None] = relationship(lazy="selectin")
    log: Mapped[ChainLog | None] = relationship(lazy="selectin")

    @property
    def status(self) -> str:
        """`pending`, `done`, `waiting`, `returned` or `void`."""
        if self.state in (PaymentState.QUEUED, PaymentState.SENT):
            return "pending" if self.log_id is None else "done"
        return self.state

    @property
    def is_in_wallet(self) -> bool:
        """Whether it went to a citizen's own wallet, from which only they can move it on."""
        return self.status == "done" and self.action is not None and self.action.function == "credit"


class Payout(Record):
    """Lira that the utility has to pay."""

    __tablename__ = "lira_payouts"
    __table_args__ = (Index(None, "state", "redeemed_log_id"),)

    person_id: Mapped[int | None] = mapped_column(ForeignKey("people.id"), index=True)
    kurus: Mapped[int]
    origin: Mapped[str]
    payment_id: Mapped[int | None] = mapped_column(ForeignKey("lira_payments.id"), index=True)
    holder: Mapped[str | None] = mapped_column(index=True)
    """The address that has the money on the chain. None for a returned payment that never got there."""
    units: Mapped[str | None]
    """What left the vault, which need not be whole kuruş."""
    log_key: Mapped[str | None]
    log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)
    """The vault's log. None once a reorg has taken it."""

    state: Mapped[str]
    version: Mapped[int] = mapped_column(default=0)
    iban: Mapped[str | None]
    """As it was when the payout went to the bank."""
    batch: Mapped[str | None] = mapped_column(index=True)
    method: Mapped[str | None]
    reference: Mapped[str | None]
    paid_on: Mapped[date | None]
    paid_by: Mapped[str | None]

    public_id: Mapped[str] = mapped_column(default=_random_id, unique=True)
    action_id: Mapped[int | None] = mapped_column(ForeignKey("chain_actions.id"))
    redeemed_log_id: Mapped[int | None] = mapped_column(ForeignKey("chain_logs.id", ondelete="SET NULL"), index=True)
    """The cash desk's log of taking the money off the chain. Undoing "paid" leaves it."""

    person: Mapped[Person | None] = relationship(lazy="selectin")
    action: Mapped[ChainAction | None] = relationship(lazy="selectin")

    @property
    def is_confirmed(self) -> bool:
        """Whether the chain agrees that the money is owed."""
        return self.holder is None or self.log_id is not None or self.redeemed_log_id is not None

    @property
    def status(self) -> str:
        return "unconfirmed" if self.state == PayoutState.DUE and not self.is_confirmed else self.state


class Payee(Record):
    """Where a citizen's payouts go. Someone with no row is paid at the counter."""

    __tablename__ = "lira_payees"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), unique=True)
    iban: Mapped[str]
