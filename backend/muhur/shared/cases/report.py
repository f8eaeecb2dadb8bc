"""How the queue is doing: its backlog now, and the time to close and the outcomes in a range of days."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import days as calendar
from muhur.base.days import Days
from muhur.shared.cases import deadlines, queue
from muhur.shared.cases.models import Case, CaseRule, Outcome, Priority, in_lira

USUAL_DAYS = 30


class Backlog(BaseModel):
    priority: Priority
    hours_to_answer: int
    cases: int
    unassigned: int
    overdue: int
    at_stake: Decimal = Field(description="In lira.")
    oldest_opened_at: datetime | None


class Closings(BaseModel):
    key: str | None = Field(description="What these cases have in common, such as their priority. Null for none.")
    cases: int
    fraud: int
    not_fraud: int
    in_time: int = Field(description="How many were closed by their deadline.")
    fraud_amount: Decimal = Field(description="The lira at stake in those that were fraud.")
    median_seconds: int | None = Field(description="From the opening or the last reopening to the closing.")
    p90_seconds: int | None


class Day(BaseModel):
    day: date
    opened: int
    fraud: int
    not_fraud: int


class CaseReport(BaseModel):
    since: date
    until: date
    backlog: list[Backlog] = Field(description="The cases that are not closed now, snoozed ones too.")
    closed: Closings
    by_priority: list[Closings]
    by_type: list[Closings]
    by_reason: list[Closings]
    by_rule: list[Closings] = Field(description="A case counts for every rule that fired in it.")
    days: list[Day] = Field(description="Days on which nothing happened are left out.")


class _Closed(NamedTuple):
    id: int
    priority: str
    type: str
    reason: str | None
    outcome: str | None
    stake: int
    waits_since: datetime
    due_at: datetime
    closed_at: datetime


def of(session: Session, days: Days) -> CaseReport:
    until = days.until or max(calendar.today(days.zone), days.since or calendar.EARLIEST)
    since = days.since or until - timedelta(days=USUAL_DAYS - 1)
    days = replace(days, since=since, until=until)
    is_within = Case.closed_at.is_not(None) & days.cover(Case.closed_at)  # type: ignore[arg-type]
    kept = Case.id, Case.priority, Case.type, Case.reason, Case.outcome, Case.stake
    times = func.coalesce(Case.reopened_at, Case.created_at), Case.due_at, Case.closed_at
    closed = [_Closed._make(row) for row in session.execute(select(*kept, *times).where(is_within))]
    rules = defaultdict[int, list[str]](list)
    for case_id, rule in session.execute(select(CaseRule.case_id, CaseRule.rule).join(Case).where(is_within)):
        rules[case_id].append(rule)
    by_priority = _grouped(closed, lambda case: [case.priority])
    return CaseReport(
        since=since,
        until=until,
        backlog=[_backlog(session, priority) for priority in reversed(Priority)],
        closed=_closings(None, closed),
        by_priority=sorted(by_priority, key=lambda row: -Priority(str(row.key)).rank),
        by_type=_grouped(closed, lambda case: [case.type]),
        by_reason=_grouped(closed, lambda case: [case.reason]),
        by_rule=_grouped(closed, lambda case: rules[case.id]),
        days=_by_day(session, days, closed),
    )


def _backlog(session: Session, priority: Priority) -> Backlog:
    wanted = queue.Wanted(statuses=queue.UNCLOSED, priority=priority)
    totals = queue.totals(session, wanted)
    return Backlog(
        priority=priority,
        hours_to_answer=deadlines.in_force(session).hours(priority),
        cases=totals.cases,
        unassigned=totals.nobodys,
        overdue=totals.overdue,
        at_stake=totals.lira,
        oldest_opened_at=session.scalar(select(func.min(Case.created_at)).where(*wanted.conditions())),
    )


def _grouped(closed: Iterable[_Closed], keys: Callable[[_Closed], Iterable[str | None]]) -> list[Closings]:
    groups = defaultdict[str | None, list[_Closed]](list)
    for case in closed:
        for key in keys(case):
            groups[key].append(case)
    return sorted((_closings(*group) for group in groups.items()), key=lambda row: (-row.cases, row.key or ""))


def _closings(key: str | None, closed: Sequence[_Closed]) -> Closings:
    seconds = sorted(max(0, int((case.closed_at - case.waits_since).total_seconds())) for case in closed)
    frauds = [case for case in closed if case.outcome == Outcome.FRAUD]
    return Closings(
        key=key,
        cases=len(closed),
        fraud=len(frauds),
        not_fraud=len(closed) - len(frauds),
        in_time=sum(case.closed_at <= case.due_at for case in closed),
        fraud_amount=in_lira(sum(case.stake for case in frauds)),
        median_seconds=_percentile(seconds, 50),
        p90_seconds=_percentile(seconds, 90),
    )


def _percentile(ordered: Sequence[int], percent: int) -> int | None:
    """By the nearest rank, so that it is the time of a real case."""
    return ordered[ceil(len(ordered) * percent / 100) - 1] if ordered else None


def _by_day(session: Session, days: Days, closed: Iterable[_Closed]) -> list[Day]:
    counts = defaultdict[date, Counter[str | None]](Counter)
    for opened_at in session.scalars(select(Case.created_at).where(days.cover(Case.created_at))):
        counts[calendar.day_of(opened_at, days.zone)]["opened"] += 1
    for case in closed:
        counts[calendar.day_of(case.closed_at, days.zone)][case.outcome] += 1
    return [
        Day(day=day, opened=each["opened"], fraud=each[Outcome.FRAUD], not_fraud=each[Outcome.NOT_FRAUD])
        for day, each in sorted(counts.items())
    ]
