"""The one risk profile of a person, which every desk feeds."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, Select, bindparam, delete, func, insert, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database import paging
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock
from muhur.core.people.models import Person
from muhur.shared.risk.models import Rank, Signal
from muhur_oracle.judges import risk

_SIGNALS = Prepared(select(Signal.code, Signal.points, Signal.given_at).where(Signal.person_id == bindparam("person")))
_ADD = Prepared(insert(Signal))
_RENEW = Prepared(update(Signal).where(Signal.person_id == bindparam("person"), Signal.code == bindparam("named")))
_UNRANK = Prepared(delete(Rank).where(Rank.person_id == bindparam("person")))
_RANK = Prepared(insert(Rank))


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
    if points <= 0:
        return
    advisory_lock(session, f"risk:{person_id}")
    now, points = clock.now(), min(points, 100)
    weights, given = _weights(session, person_id, now), {"points": points, "given_at": now, "decision_id": decision_id}
    if code not in weights:
        _ADD.run(session.connection(), person_id=person_id, code=code, **given)
    elif points >= weights[code]:
        _RENEW.run(session.connection(), person=person_id, named=code, **given)
    else:
        return
    _rank(session, person_id, weights | {code: points}, now)


def withdraw(session: Session, person_id: int, decision_ids: Collection[int] | Select[int | None]) -> None:
    """Take back the signals of decisions that turned out to be false alarms."""
    advisory_lock(session, f"risk:{person_id}")
    session.execute(delete(Signal).where(Signal.person_id == person_id, Signal.decision_id.in_(decision_ids)))
    now = clock.now()
    _rank(session, person_id, _weights(session, person_id, now), now)


def profile(session: Session, person_id: int) -> Profile:
    weights = sorted(_weights(session, person_id, clock.now()).items(), key=lambda pair: (-pair[1], pair[0]))
    score = risk.score(weight for _, weight in weights)
    return Profile(score, risk.level(score), {code: round(weight) for code, weight in weights if weight > 0.5})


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


def _weights(session: Session, person_id: int, now: datetime) -> dict[str, float]:
    signals = _SIGNALS.run(session.connection(), person=person_id)
    return {code: risk.faded(points, given_at, now) for code, points, given_at in signals}


def _rank(session: Session, person_id: int, weights: dict[str, float], now: datetime) -> None:
    _UNRANK.run(session.connection(), person=person_id)
    _RANK.run(session.connection(), person_id=person_id, gone_at=risk.gone_at(sum(weights.values()), now))
