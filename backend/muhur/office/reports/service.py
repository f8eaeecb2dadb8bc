"""What the rules did to live traffic, by event time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime, tzinfo
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake import tallies
from muhur.desks.screening.engine.models import StoredEvent, Tally
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.office.backtests.period import Period
from muhur_oracle.backtests import share
from muhur_oracle.rules.fields import Desk

USUAL_DAYS = 30
_COUNTED = {"fired": "hits", "won": "wins", "suppressed": "suppressed", "shadowed": "shadow_hits"}


class RuleDay(BaseModel):
    day: date
    rule_id: str
    hits: int = Field(default=0, description="Shadow hits are not among them.")
    wins: int = 0
    suppressed: int = Field(default=0, description="It fired, and another action was selected.")
    shadow_hits: int = 0
    frauds: int = Field(default=0, description="Of both kinds of hits, as known today.")
    not_frauds: int = 0
    precision: float | None


class MerchantShares(BaseModel):
    merchant: str | None
    payments: int
    rejected: int
    sent_to_3d: int
    rejected_share: float
    sent_to_3d_share: float


class IdleRule(BaseModel):
    rule_id: str
    finding: Literal["never_fires", "never_wins"]
    hits: int
    action: str
    priority: int
    condition: str


def period(session: Session, zone: tzinfo, since: date | None, until: date | None) -> Period:
    last = tallies.start_of(tallies.latest_hours(session, USUAL_DAYS * 24)[-1])
    return Period.of(since, until, last.astimezone(zone).date(), USUAL_DAYS)


def rules(session: Session, days: Period, zone: tzinfo) -> list[RuleDay]:
    """A row for each rule and day on which it fired."""
    start, end = days.span(zone)
    hours, found = (
        range(tallies.hour_of(start), tallies.hour_of(end)),
        defaultdict[tuple[date, str], Counter[str]](Counter),
    )

    def day_of(hour: int) -> date:
        return max(tallies.start_of(hour).astimezone(zone).date(), days.since)

    counted = select(Tally.hour, Tally.name, Tally.kind, Tally.times).where(
        Tally.desk.in_(Desk), Tally.kind.in_(_COUNTED)
    )
    for hour, rule_id, kind, times in session.execute(counted.where(Tally.hour.between(hours[0], hours[-1]))):
        found[day_of(hour), rule_id][_COUNTED[kind]] += times
    known = select(StoredEvent.at, StoredEvent.answer, outcomes.is_fraud_at(clock.now()))
    within = _decided(tallies.start_of(hours.start), tallies.start_of(hours.stop))
    for at, answer, is_fraud in session.execute(
        known.where(StoredEvent.id.in_(select(KnownOutcome.event_id)), *within)
    ):
        for rule_id in (*answer["triggered_rules"], *answer["shadow_rules"]) if answer and is_fraud is not None else ():
            found[day_of(tallies.hour_of(at)), rule_id]["frauds" if is_fraud else "not_frauds"] += 1
    return [
        RuleDay(day=day, rule_id=rule_id, precision=_rounded(precision(counts)), **counts)
        for (day, rule_id), counts in sorted(found.items())
    ]


def by_rule(rows: Sequence[RuleDay]) -> dict[str, Counter[str]]:
    """The most frequent first."""
    totals = defaultdict[str, Counter[str]](Counter)
    for row in rows:
        totals[row.rule_id].update(row.model_dump(exclude={"day", "rule_id", "precision"}))
    return dict(sorted(totals.items(), key=lambda pair: (-pair[1]["hits"] - pair[1]["shadow_hits"], pair[0])))


def precision(counts: Counter[str]) -> float | None:
    return share(counts["frauds"], counts["frauds"] + counts["not_frauds"])


def merchants(session: Session, days: Period, zone: tzinfo) -> list[MerchantShares]:
    """The busiest first."""
    rejected, sent = (func.count().filter(StoredEvent.action == action) for action in ("reject", "force_3d"))
    query = select(StoredEvent.merchant, func.count(), rejected, sent).filter_by(desk=Desk.PAYMENTS)
    query = query.where(*_decided(*days.span(zone))).group_by(StoredEvent.merchant)
    return [
        MerchantShares(
            merchant=merchant,
            payments=count,
            rejected=refused,
            sent_to_3d=checked,
            rejected_share=round(refused / count, 4),
            sent_to_3d_share=round(checked / count, 4),
        )
        for merchant, count, refused, checked in session.execute(
            query.order_by(func.count().desc(), StoredEvent.merchant)
        )
    ]


def idle_rules(session: Session, days: Period, zone: tzinfo) -> list[IdleRule]:
    """The active rules that never fired or never won.

    A shadow rule cannot win, nor can one that gives points, so these are listed only if they never fired.
    """
    hours = range(*map(tallies.hour_of, days.span(zone)))
    fired, shadowed, won = (tallies.by_rule(session, hours, kind) for kind in ("fired", "shadowed", "won"))
    found = []
    for rule in store.current(session).policy.rules:
        hits = fired.get(rule.rule_id, 0) + shadowed.get(rule.rule_id, 0)
        can_win = not rule.is_shadow and rule.points is None
        if rule.is_active and (not hits or (can_win and rule.rule_id not in won)):
            own = rule.model_dump(include={"rule_id", "action", "priority", "condition"})
            found.append(IdleRule(finding="never_wins" if hits else "never_fires", hits=hits, **own))
    return found


Name = Literal["rules", "merchants", "idle-rules"]
REPORTS: dict[Name, tuple[type[BaseModel], Callable[[Session, Period, tzinfo], Sequence[BaseModel]]]] = {
    "rules": (RuleDay, rules),
    "merchants": (MerchantShares, merchants),
    "idle-rules": (IdleRule, idle_rules),
}


def _decided(start: datetime, end: datetime) -> list[ColumnElement[bool]]:
    return [StoredEvent.decision_id.is_not(None), StoredEvent.at >= start, StoredEvent.at < end]


def _rounded(value: float | None) -> float | None:
    return value and round(value, 4)
