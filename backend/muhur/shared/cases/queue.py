"""The queue: which cases a list shows, in which order, and which one a person gets next."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, SQLColumnExpression, func, or_, select, tuple_
from sqlalchemy import case as sql_case
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database import paging
from muhur.base.database.queries import find
from muhur.base.days import TimeRange
from muhur.base.feature import Found
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger.models import Decision
from muhur.shared.cases import history, work
from muhur.shared.cases.models import Case, CaseRule, CaseStep, Outcome, Priority, Status, in_lira

UNCLOSED = (Status.OPEN, Status.IN_PROGRESS)
_NUMBER = re.compile(r"(?:case|vaka)?\s*#?\s*([0-9]{1,18})", re.IGNORECASE)


class Order(StrEnum):
    PRIORITY = "priority"
    MONEY = "money"
    DEADLINE = "deadline"
    NEWEST = "newest"


_URGENCY = sql_case({priority.value: -priority.rank for priority in Priority}, value=Case.priority)
_KEYS: dict[Order, tuple[SQLColumnExpression[Any], ...]] = {
    Order.PRIORITY: (_URGENCY, Case.due_at, Case.id),
    Order.MONEY: (-Case.stake, Case.due_at, Case.id),
    Order.DEADLINE: (Case.due_at, Case.id),
    Order.NEWEST: (-Case.id,),
}
"""All ascending, so that one comparison of rows says which cases come after another."""


@dataclass(frozen=True)
class Wanted:
    """What is None or empty does not narrow the list."""

    statuses: Collection[Status] = ()
    is_snoozed: bool | None = None
    priority: Priority | None = None
    outcome: Outcome | None = None
    type: str | None = None
    person_id: int | None = None
    assignee_id: int | None = None
    is_nobodys: bool | None = None
    rule: str | None = None
    older_than: timedelta | None = None
    is_overdue: bool | None = None
    times: TimeRange | None = None
    among: Select[int] | None = None
    """The decisions of which it must have one, from `FilteredDecisions`."""

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        now = clock.now()
        for name in ("priority", "outcome", "type", "person_id", "assignee_id"):
            if (value := getattr(self, name)) is not None:
                yield getattr(Case, name) == value
        for wanted, condition in [
            (self.is_snoozed, Case.snoozed_until.is_not(None) & (Case.snoozed_until > now)),
            (self.is_nobodys, work.IS_NOBODYS),
            (self.is_overdue, is_overdue()),
        ]:
            if wanted is not None:
                yield condition if wanted else ~condition
        if self.statuses:
            yield Case.status.in_(self.statuses)
        if self.rule is not None:
            yield Case.id.in_(select(CaseRule.case_id).filter_by(rule=self.rule))
        if self.older_than is not None:
            yield Case.created_at <= now - self.older_than
        if self.times is not None:
            yield self.times.cover(Case.created_at)
        if self.among is not None:
            steps = self.among.join(CaseStep, CaseStep.decision_id == Decision.id)
            yield steps.where(CaseStep.case_id == Case.id).exists()


class Totals(NamedTuple):
    cases: int
    lira: Decimal
    nobodys: int
    overdue: int


def is_overdue() -> ColumnElement[bool]:
    return Case.status.in_(UNCLOSED) & (Case.due_at < clock.now())


def page(
    session: Session, wanted: Wanted, order: Order, cursor: int | None, limit: int = paging.PAGE_SIZE
) -> paging.Page[Case]:
    query = select(Case).where(*wanted.conditions())
    if order is Order.NEWEST:
        return paging.newest_first(session, Case, query, cursor, limit)
    return paging.in_order(session, query.order_by(*_KEYS[order]), cursor, limit)


def totals(session: Session, wanted: Wanted) -> Totals:
    is_nobodys = work.IS_NOBODYS & Case.status.in_(UNCLOSED)
    sums = func.count(), func.sum(Case.stake), func.count().filter(is_nobodys), func.count().filter(is_overdue())
    count, kurus, nobodys, overdue = session.execute(select(*sums).where(*wanted.conditions())).one()
    return Totals(count, in_lira(int(kurus or 0)), nobodys, overdue)


def rules_of(session: Session, cases: Collection[Case]) -> dict[int, list[str]]:
    found: dict[int, list[str]] = {case.id: [] for case in cases}
    for row in session.scalars(select(CaseRule).where(CaseRule.case_id.in_(found)).order_by(CaseRule.rule)):
        found[row.case_id].append(row.rule)
    return found


def take_next(
    platform: Platform, session: Session, actor: Actor, wanted: Wanted, order: Order, leaving: int | None
) -> Case | None:
    """Give a member of staff the first waiting case that is nobody's or their own. Two people never get the same.

    If they leave a case that still waits, they get the one after it. If they got that one here and did nothing with
    it, it goes back to the queue.
    """
    left = find(session, Case, leaving, lock=True) if leaving else None
    unreadable = [kind.name for kind in platform.case_types.values() if not actor.has(kind.readers)]
    free = select(Case).where(
        *wanted.conditions(),
        *Wanted(statuses=UNCLOSED, is_snoozed=False).conditions(),
        or_(work.IS_NOBODYS, Case.assignee_id == actor.staff_id),
        Case.type.not_in([] if wanted.type else unreadable),
        Case.id != (leaving or 0),
    )
    first = free.order_by(*_KEYS[order]).limit(1).with_for_update(of=Case, skip_locked=True)
    found = None
    if left and not left.is_closed and not left.is_snoozed:
        place = session.execute(select(*_KEYS[order]).where(Case.id == left.id)).one()
        found = session.scalar(first.where(tuple_(*_KEYS[order]) > tuple(place)))
    if (found := found or session.scalar(first)) is None:
        return None
    if left and left.assignee_id == actor.staff_id and history.is_repeat(session, left, actor, "picked"):
        work.assign(session, left.id, actor, None)
    return work.take(session, found.id, actor, action="picked")


def find_cases(session: Session, _actor: Actor, words: str, _limit: int) -> Iterator[Found]:
    number = _NUMBER.fullmatch(words)
    is_named = or_(Case.reference == words, Case.id == (int(number[1]) if number else 0))
    for case in session.scalars(select(Case).where(is_named)):
        yield Found("case", case.id, f"#{case.id} · {case.person.label}", case.page)
