"""Money is in kuruş, and days are those of `MUHUR_TIMEZONE`."""

from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import ForeignKey, Index, Select, or_, select
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base import clock
from muhur.base.database.base import Base, Record
from muhur.base.long_runs import LongRun
from muhur.core.people.models import Person

ABANDONED_AFTER = timedelta(minutes=1)


class Account(Record):
    """A bank account. Only the batch writes `score` and the columns after it."""

    __tablename__ = "credit_accounts"

    reference: Mapped[str] = mapped_column(unique=True)
    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), index=True)
    opened_on: Mapped[date]
    opening_balance: Mapped[int]
    score: Mapped[int | None]
    scored_on: Mapped[date | None]
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    points: Mapped[str | None]
    """The policy and each factor's points in the last decision. They show whether a new decision is needed."""

    person: Mapped[Person] = relationship(lazy="selectin")


class Transaction(Base):
    """A bank transaction, in the form that the judge's measures take. The index covers every column that they read."""

    __tablename__ = "credit_transactions"
    __table_args__ = (Index("ix_credit_transactions_by_day", "account_id", "day", "moment", "type", "amount"),)

    account_id: Mapped[int] = mapped_column(ForeignKey("credit_accounts.id"), primary_key=True)
    reference: Mapped[str] = mapped_column(primary_key=True)
    day: Mapped[int]
    """The date's ordinal."""
    moment: Mapped[int | None]
    """Unix seconds; None for a record with no time of day."""
    type: Mapped[str]
    amount: Mapped[int]
    """Negative for money that leaves the account."""


class Loan(Record):
    __tablename__ = "credit_loans"

    reference: Mapped[str] = mapped_column(unique=True)
    account_id: Mapped[int] = mapped_column(ForeignKey("credit_accounts.id"), index=True)
    granted_on: Mapped[date]
    amount: Mapped[int]


class Instalment(Base):
    __tablename__ = "credit_instalments"

    loan_id: Mapped[int] = mapped_column(ForeignKey("credit_loans.id"), primary_key=True)
    due_on: Mapped[date] = mapped_column(primary_key=True)
    amount: Mapped[int]
    paid_on: Mapped[date | None]


class TermDeposit(Record):
    __tablename__ = "credit_term_deposits"

    reference: Mapped[str] = mapped_column(unique=True)
    account_id: Mapped[int] = mapped_column(ForeignKey("credit_accounts.id"), index=True)
    opened_on: Mapped[date]
    matures_on: Mapped[date]
    amount: Mapped[int]
    closed_on: Mapped[date | None]


class Run(LongRun):
    """One pass over the accounts. Its counts and `last_account_id` commit with the scores that they count."""

    __tablename__ = "credit_runs"

    day: Mapped[date]
    started_by: Mapped[str]
    last_account_id: Mapped[int] = mapped_column(default=0)
    alive_at: Mapped[datetime | None]
    """When somebody last worked on it; None while it waits for a worker."""
    tally: Mapped[dict[str, Any]]

    @classmethod
    def waiting(cls) -> Select[int]:
        """Runs that nobody has taken up, or whose process has died."""
        is_left = or_(cls.alive_at.is_(None), cls.alive_at < clock.now() - ABANDONED_AFTER)
        return select(cls.id).where(cls.finished_at.is_(None), is_left).order_by(cls.day)


class Score(Base):
    """A day on which an account's score, or what makes it up, changed."""

    __tablename__ = "credit_scores"
    __table_args__ = (Index(None, "day", "account_id", "change"),)

    account_id: Mapped[int] = mapped_column(ForeignKey("credit_accounts.id"), primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    score: Mapped[int]
    change: Mapped[int]
    decision_id: Mapped[int] = mapped_column(ForeignKey("decisions.id"))
