"""How often each rule and action fired, by the hour."""

from collections import Counter
from datetime import UTC, datetime

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.models import Tally
from muhur_oracle.judges.rules import NO_ACTION
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.rulebook import Verdict

HOUR = 3600

_ADD = Prepared(
    text(
        "INSERT INTO tallies (desk, hour, kind, name, times) VALUES (:desk, :hour, :kind, :name, :times) "
        "ON CONFLICT (desk, hour, kind, name) DO UPDATE SET times = tallies.times + excluded.times"
    )
)


class Tallying:
    """Collects the counts that one transaction adds to the hourly tallies."""

    def __init__(self) -> None:
        self._times = Counter[tuple[str, int, str, str]]()

    def note(self, desk: Desk, at: datetime, verdict: Verdict) -> None:
        hour = hour_of(at)
        self._times[desk.value, hour, "action", verdict.action or NO_ACTION] += 1
        for rule in verdict.fired:
            self._times[desk.value, hour, "fired", rule.rule_id] += 1
            if rule.points is None and rule.action != verdict.action:
                self._times[desk.value, hour, "suppressed", rule.rule_id] += 1
        for action in verdict.suppressed:
            self._times[desk.value, hour, "suppressed_action", action] += 1
        for rule in verdict.shadowed:
            self._times[desk.value, hour, "shadowed", rule.rule_id] += 1
        if verdict.winner is not None:
            self._times[desk.value, hour, "won", verdict.winner.rule_id] += 1

    def note_message(self, desk: Desk, at: datetime, action: str) -> None:
        self._times[desk.value, hour_of(at), "message", action] += 1

    def store(self, session: Session) -> None:
        rows = [
            {"desk": desk, "hour": hour, "kind": kind, "name": name, "times": times}
            for (desk, hour, kind, name), times in sorted(self._times.items())
        ]
        _ADD.run_many(session.connection(), rows)


def hour_of(moment: datetime) -> int:
    return int(moment.timestamp()) // HOUR


def start_of(hour: int) -> datetime:
    return datetime.fromtimestamp(hour * HOUR, UTC)


def latest_hours(session: Session, length: int) -> range:
    """The last `length` hours. If nothing happened in them, the range ends at the last hour that had an event."""
    now = hour_of(clock.now())
    newest = [
        session.scalar(select(func.max(Tally.hour)).where(Tally.desk == desk, Tally.hour <= now)) for desk in Desk
    ]
    last = max((hour for hour in newest if hour is not None), default=now)
    end = (now if now - last < length else last) + 1
    return range(end - length, end)


def actions_by_hour(session: Session, hours: range) -> list[Tally]:
    query = select(Tally).where(Tally.desk.in_(Desk), Tally.hour.between(hours[0], hours[-1]), Tally.kind == "action")
    return list(session.scalars(query))


def by_rule(session: Session, hours: range, kind: str) -> dict[str, int]:
    """The most frequent first. For a kind that counts actions, it is by action."""
    times = func.sum(Tally.times)
    query = select(Tally.name, times).where(Tally.desk.in_(Desk), Tally.hour.between(hours[0], hours[-1]))
    query = query.where(Tally.kind == kind).group_by(Tally.name).order_by(times.desc(), Tally.name)
    return {name: int(count) for name, count in session.execute(query)}


def rules_by_hour(session: Session, hours: range, rule_ids: list[str]) -> list[Tally]:
    query = select(Tally).where(Tally.desk.in_(Desk), Tally.hour.between(hours[0], hours[-1]), Tally.kind == "fired")
    return list(session.scalars(query.where(Tally.name.in_(rule_ids))))
