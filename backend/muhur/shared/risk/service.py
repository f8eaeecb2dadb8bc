"""The one risk profile of a person, which every desk feeds."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, delete, func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database import paging
from muhur.base.database.prepared import Prepared, Upsert
from muhur.base.database.queries import advisory_lock, advisory_locks
from muhur.core.people.models import Person
from muhur.shared.risk.models import Rank, Signal
from muhur_oracle.judges import risk

_SIGNALS = Prepared(select(Signal.code, Signal.points, Signal.given_at).where(Signal.person_id == bindparam("person")))
_PUT_SIGNAL, _PUT_RANK = Upsert(Signal), Upsert(Rank)


class NewSignal(NamedTuple):
    person_id: int
    decision_id: int | None
    code: str
    points: int


@dataclass(frozen=True)
class Profile:
    score: int
    level: str
    signals: dict[str, int]
    """The points that each signal still has, the highest first."""

    @property
    def codes(self) -> list[str]:
        return list(self.signals)


def add_signal(session: Session, person_id: int, decision_id: int | None, code: str, points: int) -> None:
    """Count a decision's signal against a person. Pages show it as the word `risk.<code>`, or else as the code."""
    add_signals(session, [NewSignal(person_id, decision_id, code, points)])


def add_signals(session: Session, signals: Iterable[NewSignal]) -> None:
    """As `add_signal` for each, in their order."""
    counting = [signal for signal in signals if signal.points > 0]
    advisory_locks(session, [f"risk:{signal.person_id}" for signal in counting])
    now, rows = clock.now(), dict[tuple[int, str], dict[str, Any]]()
    weights = _weights(session, {signal.person_id for signal in counting}, now)
    for person_id, decision_id, code, given in counting:
        if (points := min(given, 100)) >= weights[person_id].get(code, 0):
            weights[person_id][code] = points
            row = {"points": points, "given_at": now, "decision_id": decision_id}
            rows[person_id, code] = {"person_id": person_id, "code": code, **row}
    _PUT_SIGNAL.run_many(session.connection(), list(rows.values()))
    _rank(session, {person_id: weights[person_id] for person_id, _ in rows}, now)


def restore(session: Session, signal: NewSignal, given_at: datetime) -> None:
    """Add a signal of the past, with the points that it has left."""
    add_signals(session, [signal._replace(points=round(risk.faded(signal.points, given_at, clock.now())))])


def withdraw(session: Session, person_id: int, decision_ids: Collection[int] | Select[int | None]) -> None:
    """Take back the signals of decisions that turned out to be false alarms."""
    advisory_lock(session, f"risk:{person_id}")
    session.execute(delete(Signal).where(Signal.person_id == person_id, Signal.decision_id.in_(decision_ids)))
    now = clock.now()
    _rank(session, _weights(session, [person_id], now), now)


def profile(session: Session, person_id: int) -> Profile:
    return profiles(session, [person_id])[person_id]


def profiles(session: Session, person_ids: Collection[int]) -> dict[int, Profile]:
    return {person_id: _profile(each) for person_id, each in _weights(session, person_ids, clock.now()).items()}


def riskiest(
    session: Session, level: str | None = None, limit: int = 10, skip: int = 0
) -> paging.Page[tuple[Person, Profile]]:
    query = select(Person).join(Rank).where(*_at_level(level)).order_by(Rank.gone_at.desc(), Rank.person_id)
    page = paging.in_order(session, query, skip, limit)
    return paging.Page([(person, profile(session, person.id)) for person in page.items], page.next)


def count_by_level(session: Session) -> dict[str, int]:
    """How many people are at each level, among those who have a signal."""
    counting = select(func.count()).select_from(Rank)
    return {level: session.scalars(counting.where(*_at_level(level))).one() for level in risk.LEVELS}


def _at_level(level: str | None) -> list[ColumnElement[bool]]:
    now, lowest = clock.now(), risk.LEVELS[level or "LOW"]
    above = [score for score in risk.LEVELS.values() if level and score > lowest][:1]
    return [
        Rank.gone_at > risk.gone_at(lowest - 0.5, now),
        *(Rank.gone_at <= risk.gone_at(score - 0.5, now) for score in above),
    ]


def _profile(by_code: dict[str, float]) -> Profile:
    weights = sorted(by_code.items(), key=lambda pair: (-pair[1], pair[0]))
    score = risk.score(weight for _, weight in weights)
    return Profile(score, risk.level(score), {code: round(weight) for code, weight in weights if weight > 0.5})


def _weights(session: Session, person_ids: Collection[int], now: datetime) -> dict[int, dict[str, float]]:
    found = _SIGNALS.run_each(session.connection(), [{"person": each} for each in person_ids])
    return {
        person_id: {code: risk.faded(points, given_at, now) for code, points, given_at in signals}
        for person_id, signals in zip(person_ids, found, strict=True)
    }


def _rank(session: Session, weights: dict[int, dict[str, float]], now: datetime) -> None:
    rows = [{"person_id": person, "gone_at": risk.gone_at(sum(each.values()), now)} for person, each in weights.items()]
    _PUT_RANK.run_many(session.connection(), rows)
