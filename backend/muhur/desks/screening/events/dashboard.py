"""What the dashboard shows. The number of rows that it reads does not grow with the number of events."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.database.paging import Page, newest_first
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.screening.engine.intake import service as rules
from muhur.desks.screening.engine.intake import tallies
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.events.schemas import Period, RuleCount
from muhur.shared.cases.models import Case, Status
from muhur.shared.messages import service as messages
from muhur.shared.messages.models import Notification
from muhur.shared.risk import service as risk
from muhur_oracle.judges.rules import NO_ACTION
from muhur_oracle.rules.fields import Desk

Span = Literal["day", "month"]
ROWS = 8
_STEPS = {"day": (24, 1), "month": (30, 24)}
"""For each span, the number of periods and the hours in each."""


@dataclass(frozen=True)
class Dashboard:
    since: datetime
    until: datetime
    totals: Counter[str]
    actions: Counter[str]
    suppressed: dict[str, int]
    messages_sent: dict[str, int]
    periods: list[Period]
    rules: list[RuleCount]
    levels: dict[str, int]
    riskiest: list[tuple[Person, risk.Profile]]
    open_case_count: int
    cases: Page[Case]
    events: Page[StoredEvent]
    decisions: Page[Decision]
    messages: list[tuple[Notification, Person]]


def load(session: Session, span: Span, zone: tzinfo) -> Dashboard:
    count, step = _STEPS[span]
    hours = tallies.latest_hours(session, count * step)
    to_midnight = -tallies.start_of(hours.stop).astimezone(zone).hour % step
    hours = range(hours.start + to_midnight, hours.stop + to_midnight)

    totals, actions, by_period = Counter[str](), Counter[str](), [Counter[str]() for _ in range(count)]
    for tally in tallies.actions_by_hour(session, hours):
        totals[tally.desk] += tally.times
        if tally.name != NO_ACTION:
            actions[tally.name] += tally.times
            by_period[(tally.hour - hours.start) // step][tally.name] += tally.times

    fired, won, lost = (tallies.by_rule(session, hours, kind) for kind in ("fired", "won", "suppressed"))
    over_time = {rule_id: [0] * count for rule_id in list(fired)[:ROWS]}
    for tally in tallies.rules_by_hour(session, hours, list(over_time)):
        over_time[tally.name][(tally.hour - hours.start) // step] += tally.times

    notices = newest_first(session, Notification, messages.of(None), None, ROWS).items
    is_open = Case.status.in_([Status.OPEN, Status.IN_PROGRESS])
    return Dashboard(
        since=tallies.start_of(hours.start),
        until=tallies.start_of(hours.stop),
        totals=totals,
        actions=actions,
        suppressed=tallies.by_rule(session, hours, "suppressed_action"),
        messages_sent=tallies.by_rule(session, hours, "message"),
        periods=[
            Period(start=tallies.start_of(hour), actions=each)
            for hour, each in zip(hours[::step], by_period, strict=True)
        ],
        rules=[
            RuleCount(
                rule_id=rule_id,
                fired=fired[rule_id],
                won=won.get(rule_id, 0),
                suppressed=lost.get(rule_id, 0),
                over_time=series,
            )
            for rule_id, series in over_time.items()
        ],
        levels=risk.count_by_level(session),
        riskiest=risk.riskiest(session, limit=ROWS).items,
        open_case_count=session.scalars(select(func.count()).where(is_open)).one(),
        cases=newest_first(session, Case, select(Case).where(is_open), None, ROWS),
        events=newest_first(session, StoredEvent, rules.matching(Desk.EVENTS), None, ROWS),
        decisions=newest_first(session, Decision, decisions.matching(), None, ROWS),
        messages=[(notice, session.get_one(Person, notice.person_id)) for notice in notices],
    )
