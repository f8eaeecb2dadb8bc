"""Reading many accounts' records and putting each before the judge. Nothing here writes."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Connection, cast, func, null, select
from sqlalchemy.orm import Session

from muhur.core.people.models import Person
from muhur.desks.credit.models import Account, Instalment, Loan, TermDeposit, Transaction
from muhur_oracle.judges import credit, credit_facts
from muhur_oracle.judges.credit_policy import CreditPolicy
from muhur_oracle.judges.judgement import Judgement

log = logging.getLogger(__name__)

POLICY = "credit"
_BAD_RECORDS = (ValueError, TypeError, ArithmeticError)


class Standing(NamedTuple):
    """An account's state when the batch read it."""

    id: int
    reference: str
    person_id: int
    subject: str
    score: int | None
    scored_on: date | None
    decision_id: int | None
    points: str | None


class Assessment(NamedTuple):
    account: Standing
    facts: dict[str, Any]
    judgement: Judgement


class Failure(NamedTuple):
    account: Standing
    cause: str


def standings(session: Session, day: date, *conditions: ColumnElement[bool], limit: int) -> list[Standing]:
    """The states of the accounts that were open on `day`, ordered by id."""
    columns = [Person.subject if name == "subject" else getattr(Account, name) for name in Standing._fields]
    query = select(*columns).join(Person).where(Account.opened_on <= day, *conditions)
    return [Standing(*row) for row in session.connection().execute(query.order_by(Account.id).limit(limit))]


def assess(
    session: Session, accounts: Sequence[Standing], day: date, rules: CreditPolicy
) -> list[Assessment | Failure]:
    """Judge each account. If one has unusable records, the list is halved until that account fails alone."""
    try:
        return list(_assess(session.connection(), accounts, day.toordinal(), rules))
    except _BAD_RECORDS as error:
        if len(accounts) == 1:
            log.debug("account %s cannot be scored", accounts[0].id, exc_info=True)
            return [Failure(accounts[0], f"{type(error).__name__}: {' '.join(str(error).split())[:200]}")]
    half = len(accounts) // 2
    return assess(session, accounts[:half], day, rules) + assess(session, accounts[half:], day, rules)


def _assess(db: Connection, accounts: Sequence[Standing], today: int, rules: CreditPolicy) -> Iterator[Assessment]:
    ids = [account.id for account in accounts]
    openings = select(Account.id, Account.opened_on, Account.opening_balance).where(Account.id.in_(ids))
    opened = {key: (day.toordinal(), balance) for key, day, balance in db.execute(openings).all()}
    transactions = _transactions(db, ids, credit_facts.first_day_in_detail(today, rules), today)
    loans, deposits = _loans(db, ids), _deposits(db, ids)
    for account in accounts:
        key = account.id
        records = credit_facts.Records(*opened[key], transactions[key], loans[key], deposits[key])
        facts = credit_facts.measure(records, today, account.score, rules)
        facts["account"] = key
        yield Assessment(account, facts, credit.weigh(facts, rules))


def _transactions(db: Connection, ids: list[int], first: int, last: int) -> dict[int, list[credit_facts.Transaction]]:
    """Each account's transactions up to day `last`.

    The database sums those before `first` by type, so that years of history cost little.
    """
    key, day, kind, amount = Transaction.account_id, Transaction.day, Transaction.type, Transaction.amount
    early = select(key, func.max(day), null(), kind, cast(func.sum(amount), BigInteger)).group_by(key, kind)
    late = select(key, day, Transaction.moment, kind, amount)
    found: dict[int, list[credit_facts.Transaction]] = defaultdict(list)
    for query in (early.where(day < first), late.where(day.between(first, last))):
        # Use the driver's plain tuples: garbage collection for a million SQLAlchemy rows would double the cost.
        with db.execute(query.where(key.in_(ids))) as result:
            for row in result.cursor.fetchall():
                found[row[0]].append(row[1:])
    return found


def _loans(db: Connection, ids: list[int]) -> dict[int, list[credit_facts.Loan]]:
    plans, found = defaultdict(list), defaultdict(list)
    instalments = select(Instalment.loan_id, Instalment.due_on, Instalment.amount, Instalment.paid_on).join(Loan)
    for loan_id, due, amount, paid in db.execute(instalments.where(Loan.account_id.in_(ids))).all():
        plans[loan_id].append(credit_facts.Instalment(due.toordinal(), amount, paid.toordinal() if paid else None))
    loans = select(Loan.id, Loan.account_id, Loan.granted_on, Loan.amount).where(Loan.account_id.in_(ids))
    for loan_id, key, granted, amount in db.execute(loans).all():
        found[key].append(credit_facts.Loan(granted.toordinal(), amount, plans[loan_id]))
    return found


def _deposits(db: Connection, ids: list[int]) -> dict[int, list[credit_facts.TermDeposit]]:
    found, each = defaultdict(list), TermDeposit
    query = select(each.account_id, each.opened_on, each.matures_on, each.amount, each.closed_on)
    for key, opened, matures, amount, closed in db.execute(query.where(each.account_id.in_(ids))).all():
        ended = closed.toordinal() if closed else None
        found[key].append(credit_facts.TermDeposit(opened.toordinal(), matures.toordinal(), amount, ended))
    return found
