"""Four sample bank accounts, scored for each day of the last month under the calibrated policy."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from muhur.base.roles import COMMAND_LINE, Role
from muhur.core.ledger import policies
from muhur.desks.credit import records, runs
from muhur.desks.credit.assessing import POLICY
from muhur.runtime.demo.cast import SampleCitizen
from muhur.runtime.demo.stage import Stage
from muhur_oracle.judges.credit_policy import PRESETS

HISTORY_DAYS = 30


class Book:
    """Sends one account's records as a bank would. Days are counted back from `today`."""

    def __init__(self, session: Session, zone: ZoneInfo, today: date, account: str, **holder: str) -> None:
        self._session, self._zone, self._today, self._account = session, zone, today, account
        self._holder = {"holder": None, "name": None, "wallet": None, **holder}
        self._numbers = (f"{account}-{number}" for number in count(1))

    def open(self, ago: int) -> None:
        self._send(records.add_account, opened_on=self._day(ago), opening_balance=None, **self._holder)

    def move(self, ago: int, kind: str, lira: int, seconds: int = 0) -> None:
        at = datetime.combine(self._day(ago), time(10), self._zone) + timedelta(seconds=seconds)
        self._send(records.add_transaction, transaction=next(self._numbers), date=at, type=kind, amount=Decimal(lira))

    def borrow(self, ago: int, monthly: int, months: int, paid_months: int) -> None:
        loan = next(self._numbers)
        self._send(records.add_loan, loan=loan, granted_on=self._day(ago), amount=Decimal(monthly * months))
        self.move(ago, "loan_payout", monthly * months)
        for month in range(1, months + 1):
            due = ago - 30 * month
            paid_on = self._day(due) if month <= paid_months else None
            self._send(
                records.add_instalment, loan=loan, due_on=self._day(due), amount=Decimal(monthly), paid_on=paid_on
            )
            if paid_on:
                self.move(due, "loan_payment", monthly)

    def save(self, ago: int, lira: int, term_days: int, kept_days: int | None) -> None:
        closed_on = None if kept_days is None else self._day(ago - kept_days)
        days = {"opened_on": self._day(ago), "matures_on": self._day(ago - term_days), "closed_on": closed_on}
        self._send(records.add_term_deposit, deposit=next(self._numbers), amount=Decimal(lira), **days)
        self.move(ago, "term_deposit", lira)
        if kept_days is not None:
            self.move(ago - kept_days, "term_deposit_payout", lira)

    def _day(self, ago: int) -> date:
        return self._today - timedelta(days=ago)

    def _send(self, add: Any, **values: object) -> None:
        add(self._session, self._zone, {"account": self._account, **values})


def normal(book: Book) -> None:
    """Pays in once a month, keeps term deposits, and pays a loan on time."""
    book.open(250)
    for ago in range(250, 0, -30):
        book.move(ago, "deposit", 24_000)
        book.move(ago - 3, "bill_payment", 2400)
        book.move(ago - 6, "withdrawal", 14_000)
    book.borrow(165, monthly=3000, months=12, paid_months=5)
    book.move(164, "transfer_out", 36_000)
    book.save(140, 10_000, term_days=32, kept_days=32)
    book.save(75, 10_000, term_days=92, kept_days=None)


def spammer(book: Book) -> None:
    """Pays in 500 TL ten times in five minutes and makes over fifty small transactions, day after day."""
    book.open(120)
    book.move(120, "deposit", 3000)
    for ago in range(12, 0, -1):
        for turn in range(10):
            book.move(ago, "deposit", 500, seconds=25 * turn)
        for turn in range(1, 43):
            book.move(ago, "withdrawal", 115, seconds=600 * turn)


def new(book: Book) -> None:
    """A week old, with few transactions and no debt."""
    book.open(7)
    book.move(7, "deposit", 5000)
    book.move(4, "card_payment", 650)
    book.move(2, "withdrawal", 1000)


def bad(book: Book) -> None:
    """Did not pay a loan, holds less than the debt, and keeps breaking deposits."""
    book.open(300)
    book.move(300, "deposit", 9000)
    book.borrow(105, monthly=5000, months=12, paid_months=0)
    book.move(104, "withdrawal", 62_000)
    for ago in (200, 90, 25):
        book.save(ago, 6500, term_days=92, kept_days=9)


SCENARIOS = (normal, spammer, new, bad)


def play(stage: Stage) -> None:
    platform, today = stage.platform, runs.today(stage.platform)
    if Role.ANALYST not in stage.actors:
        stage.hire(Role.ANALYST)
    with platform.db.write() as session:
        policies.publish(session, POLICY, PRESETS["calibrated"], stage.actors[Role.ADMIN].id)
        for number, scenario in enumerate(SCENARIOS, start=1):
            name, wallet = f"Örnek / Sample {len(stage.cast.citizens) + 1}", stage.new_wallet()
            scenario(Book(session, platform.settings.timezone, today, f"ORNEK-{number}", name=name, wallet=wallet))
            stage.cast.citizens.append(SampleCitizen(name=name, wallet=wallet, story=f"credit_{scenario.__name__}"))
    # Today is not scored, so that the visitor can start that run with the page's button.
    for ago in range(HISTORY_DAYS, 0, -1):
        runs.run_now(platform, COMMAND_LINE.id, today - timedelta(days=ago))
