"""What pages and the API read about accounts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database import paging
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.desks.credit.models import Account, Score, Transaction

BANDS = range(0, 100, 10)
_OUTCOME = LedgerEntry.envelope["outcome"]


@dataclass(frozen=True)
class SealedScore:
    """A `Score`, with the day and the figures that its ledger entry has."""

    account_id: int
    day: date
    score: int
    change: int
    decision_id: int


@dataclass(frozen=True)
class LogLine:
    day: date
    score: SealedScore | None = None
    type: str | None = None
    at: datetime | None = None
    kurus: int = 0


def band_of(score: int) -> int:
    return min(score // 10 * 10, BANDS[-1])


def matching(words: str = "", band: int | None = None) -> Select[Account]:
    query = select(Account)
    if words := typed.optional_text(words, "q") or "":
        holders = people.matching(words).with_only_columns(Person.id)
        query = query.where(or_(Account.reference == words, Account.person_id.in_(holders)))
    if band is not None:
        query = query.where(Account.score.between(band, 100 if band == BANDS[-1] else band + 9))
    return query


def of_person(session: Session, person_id: int) -> Sequence[Account]:
    return session.scalars(select(Account).where(Account.person_id == person_id).order_by(Account.id)).all()


def history(session: Session, account: Account, limit: int = 365, until: date = date.max) -> list[SealedScore]:
    query = select(Score.decision_id, _OUTCOME).join_from(Score, Decision).join(LedgerEntry)
    query = query.where(Score.account_id == account.id, Score.day <= until).order_by(Score.day.desc()).limit(limit)
    return [
        SealedScore(account.id, date.fromisoformat(said["day"]), said["score"], said["change"], decision_id)
        for decision_id, said in session.execute(query)
    ][::-1]


def sealed_scores(session: Session, person_id: int) -> dict[int, int]:
    """By account, the score in the entry of its last decision."""
    query = select(Account.id, _OUTCOME).join_from(Account, Decision, Account.decision_id == Decision.id)
    found = session.execute(query.join(LedgerEntry).where(Account.person_id == person_id))
    return {account_id: said["score"] for account_id, said in found}


def log(session: Session, account: Account, cursor: int, scores_only: bool) -> paging.Page[LogLine]:
    """Transactions and score changes together, newest first."""
    end = cursor + paging.PAGE_SIZE
    query = select(Transaction).where(Transaction.account_id == account.id)
    newest = query.order_by(Transaction.day.desc(), Transaction.moment.desc().nulls_last(), Transaction.reference)
    lines = [
        LogLine(
            date.fromordinal(each.day),
            type=each.type,
            at=None if each.moment is None else datetime.fromtimestamp(each.moment, UTC),
            kurus=each.amount,
        )
        for each in session.scalars(newest.limit(0 if scores_only else end + 1))
    ]
    lines += [LogLine(score.day, score) for score in history(session, account, end + 1)]
    lines.sort(key=lambda line: line.day, reverse=True)
    return paging.of_list(lines, cursor)


def distribution(session: Session) -> dict[int, int]:
    counts = dict.fromkeys(BANDS, 0)
    for score, accounts in session.execute(select(Account.score, func.count()).group_by(Account.score)):
        if score is not None:
            counts[band_of(score)] += accounts
    return counts


def largest_moves(session: Session, last: date, days: int, limit: int = 10) -> list[tuple[Account, int]]:
    moved = func.sum(Score.change)
    query = select(Score.account_id, moved).where(Score.day > last - timedelta(days=days)).group_by(Score.account_id)
    rows = session.execute(
        query.having(moved != 0).order_by(func.abs(moved).desc(), moved, Score.account_id).limit(limit)
    )
    return [(session.get_one(Account, key), int(change)) for key, change in rows.all()]
