"""The one risk profile of a person, which every desk feeds."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from muhur import clock
from muhur.database.queries import take_turn
from muhur.decisions.models import Decision
from muhur.people.models import Person
from muhur.risk.models import Rank, Signal
from muhur_oracle.judges import risk


@dataclass(frozen=True)
class Profile:
    score: int
    level: str
    signals: list[tuple[Signal, int]]
    """Each with the points that it still has, the heaviest first."""

    @property
    def codes(self) -> list[str]:
        return [signal.code for signal, _ in self.signals]


def add_signal(session: Session, decision: Decision, code: str, points: int) -> None:
    """Count a decision's signal against its person. Pages show it as the word `risk.<code>`, or else as the code."""
    give(session, decision.person_id, code, points, decision.id)


def give(session: Session, person_id: int, code: str, points: int, decision_id: int | None) -> None:
    if points <= 0:
        return
    take_turn(session, f"risk:{person_id}")
    now, points = clock.now(), min(points, 100)
    signal = session.get(Signal, (person_id, code), populate_existing=True)
    if signal is None:
        session.add(Signal(person_id=person_id, code=code, points=points, given_at=now, decision_id=decision_id))
    elif points >= risk.faded(signal.points, signal.given_at, now):
        signal.points, signal.given_at, signal.decision_id = points, now, decision_id
    _rank(session, person_id, now)


def withdraw(session: Session, person_id: int, decision_ids: Collection[int]) -> None:
    """Take back the signals of decisions that turned out to be false alarms."""
    take_turn(session, f"risk:{person_id}")
    session.execute(delete(Signal).where(Signal.person_id == person_id, Signal.decision_id.in_(decision_ids)))
    _rank(session, person_id, clock.now())


def profile(session: Session, person_id: int) -> Profile:
    weights = sorted(_weights(session, person_id, clock.now()), key=lambda pair: (-pair[1], pair[0].code))
    score = risk.score(weight for _, weight in weights)
    return Profile(score, risk.level(score), [(signal, round(weight)) for signal, weight in weights if weight > 0.5])


def riskiest(
    session: Session, level: str | None = None, limit: int = 10, skip: int = 0
) -> list[tuple[Person, Profile]]:
    query = select(Person).join(Rank).where(*_at_level(level)).order_by(Rank.gone_at.desc(), Rank.person_id)
    return [(person, profile(session, person.id)) for person in session.scalars(query.offset(skip).limit(limit))]


def count_by_level(session: Session) -> dict[str, int]:
    """Of the people who have a signal."""
    counting = select(func.count()).select_from(Rank)
    return {level: session.scalars(counting.where(*_at_level(level))).one() for level in risk.LEVELS}


def _at_level(level: str | None) -> list[ColumnElement[bool]]:
    now, lowest = clock.now(), risk.LEVELS[level or "LOW"]
    above = [score for score in risk.LEVELS.values() if level and score > lowest][:1]
    return [
        Rank.gone_at > risk.gone_at(lowest - 0.5, now),
        *(Rank.gone_at <= risk.gone_at(score - 0.5, now) for score in above),
    ]


def _weights(session: Session, person_id: int, now: datetime) -> list[tuple[Signal, float]]:
    signals = session.scalars(select(Signal).where(Signal.person_id == person_id))
    return [(signal, risk.faded(signal.points, signal.given_at, now)) for signal in signals]


def _rank(session: Session, person_id: int, now: datetime) -> None:
    weight = sum(weight for _, weight in _weights(session, person_id, now))
    session.merge(Rank(person_id=person_id, gone_at=risk.gone_at(weight, now)))
