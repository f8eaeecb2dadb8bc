"""Taking in the bank's records, from a request or a file. None of this touches a score.

Each function returns False for a record that is already there.
"""

from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.base import Base
from muhur.base.refusals import N_, Refusal
from muhur.desks.credit import holders
from muhur.desks.credit.models import Account, Instalment, Loan, TermDeposit, Transaction
from muhur_oracle.judges.credit_facts import INCOMING, OUTGOING

Values = Mapping[str, Any]

MAX_LIRA = 10**12
MAX_REFERENCE = 100

_ACCOUNT = select(Account.id, Account.opened_on).where(Account.reference == bindparam("reference"))
_TRANSACTION = select(Transaction.day, Transaction.moment, Transaction.type, Transaction.amount).where(
    Transaction.account_id == bindparam("account_id"), Transaction.reference == bindparam("reference")
)
_ADD_TRANSACTION = {
    "sqlite": sqlite.insert(Transaction).on_conflict_do_nothing().returning(Transaction.day),
    "postgresql": postgresql.insert(Transaction).on_conflict_do_nothing().returning(Transaction.day),
}


class UnknownAccount(Refusal):
    field = "account"
    message = N_("There is no such account. Send the accounts first.")


class UnknownLoan(Refusal):
    field = "loan"
    message = N_("There is no such loan. Send the loans first.")


class UnknownType(Refusal):
    field = "type"
    message = N_("The type must be one of: %(types)s.")


class OddAmount(Refusal):
    message = N_("An amount has at most two decimals and twelve digits before them.")


class NegativeAmount(Refusal):
    message = N_("Give the amount with no minus sign. A transaction's type says which way the money went.")


class DatedTooEarly(Refusal):
    message = N_("This date is before the account, loan or deposit that it belongs to began.")


class RecordedOtherwise(Refusal):
    status = 409
    message = N_("A record with this number is already here with other details, and cannot be changed.")


def add_account(session: Session, _zone: ZoneInfo, values: Values) -> bool:
    reference = _reference(values, "account")
    balance = _kurus(values["opening_balance"] or Decimal(0), "opening_balance")
    details = {"opened_on": values["opened_on"], "opening_balance": balance}
    known = session.scalar(select(Account).where(Account.reference == reference))
    if known is not None:
        _require_same(known, details, "account")
    person, is_new = holders.identify(
        session,
        typed.optional_text(values["name"], "name") or reference,
        typed.optional_text(values["holder"], "holder", 60),
        typed.wallet(values["wallet"]) if values["wallet"] else None,
        known.person if known else None,
    )
    if known is None:
        session.add(Account(reference=reference, person=person, **details))
        session.flush()
    return known is None or is_new


def add_transaction(session: Session, zone: ZoneInfo, values: Values) -> bool:
    kind = values["type"].strip().lower()
    if kind not in INCOMING + OUTGOING:
        raise UnknownType(types=", ".join(INCOMING + OUTGOING))
    day, moment = _day_and_moment(values["date"], zone)
    amount = _amount(values) * (1 if kind in INCOMING else -1)
    key = {"account_id": _account_id(session, values, day, "date"), "reference": _reference(values, "transaction")}
    details = {"day": day.toordinal(), "moment": moment, "type": kind, "amount": amount}
    db = session.connection()
    if db.execute(_ADD_TRANSACTION[db.dialect.name], key | details).first():
        return True
    _require_same(db.execute(_TRANSACTION, key).one(), details, "transaction")
    return False


def add_loan(session: Session, _zone: ZoneInfo, values: Values) -> bool:
    account_id = _account_id(session, values, values["granted_on"], "granted_on")
    details = {"account_id": account_id, "granted_on": values["granted_on"], "amount": _amount(values)}
    return _keep(session, Loan, {"reference": _reference(values, "loan")}, details, "loan")


def add_instalment(session: Session, _zone: ZoneInfo, values: Values) -> bool:
    loan = session.scalar(select(Loan).where(Loan.reference == _reference(values, "loan")))
    if loan is None:
        raise UnknownLoan
    _require_from(loan.granted_on, values, "due_on", "paid_on")
    key = {"loan_id": loan.id, "due_on": values["due_on"]}
    return _keep(session, Instalment, key, {"amount": _amount(values)}, "due_on", paid_on=values["paid_on"])


def add_term_deposit(session: Session, _zone: ZoneInfo, values: Values) -> bool:
    _require_from(values["opened_on"], values, "matures_on", "closed_on")
    details = {
        "account_id": _account_id(session, values, values["opened_on"], "opened_on"),
        "opened_on": values["opened_on"],
        "matures_on": values["matures_on"],
        "amount": _amount(values),
    }
    key = {"reference": _reference(values, "deposit")}
    return _keep(session, TermDeposit, key, details, "deposit", closed_on=values["closed_on"])


def _keep(session: Session, model: type[Base], key: Values, details: Values, field: str, **ended: date | None) -> bool:
    """Store a record, or update its end dates. Returns whether anything changed.

    An end date may arrive later, or be corrected. An older copy of the record that lacks the date does not clear it.
    """
    known = session.execute(select(model.__table__).filter_by(**key)).first()
    if known is None:
        session.execute(insert(model), {**key, **details, **ended})
        return True
    _require_same(known, details, field)
    news = {name: day for name, day in ended.items() if day is not None and day != getattr(known, name)}
    if news:
        session.execute(update(model).filter_by(**key).values(news))
    return bool(news)


def _require_same(known: object, details: Values, field: str) -> None:
    if any(getattr(known, name) != value for name, value in details.items()):
        raise RecordedOtherwise(field)


def _require_from(first: date, values: Values, *fields: str) -> None:
    for field in fields:
        if values[field] is not None and values[field] < first:
            raise DatedTooEarly(field)


def _account_id(session: Session, values: Values, day: date, field: str) -> int:
    seen, written = session.info.setdefault("credit accounts", {}), values["account"]
    if not seen.get(written):
        seen[written] = session.execute(_ACCOUNT, {"reference": _reference(values, "account")}).first()
    if (account := seen[written]) is None:
        raise UnknownAccount
    if day < account.opened_on:
        raise DatedTooEarly(field)
    return int(account.id)


def _reference(values: Values, field: str) -> str:
    return typed.text(values[field], field, MAX_REFERENCE)


def _day_and_moment(when: datetime, zone: ZoneInfo) -> tuple[date, int | None]:
    """The local day and Unix time. Midnight with no zone is how files write a bare date, so its time is None."""
    if when.tzinfo is None and when.time() == time():
        return when.date(), None
    local = when.astimezone(zone) if when.tzinfo else when.replace(tzinfo=zone)
    return local.date(), int(local.timestamp())


def _amount(values: Values) -> int:
    if values["amount"] < 0:
        raise NegativeAmount("amount")
    return _kurus(values["amount"], "amount")


def _kurus(lira: Decimal, field: str) -> int:
    if not -MAX_LIRA < lira < MAX_LIRA or lira != round(lira, 2):
        raise OddAmount(field)
    return int(lira * 100)
