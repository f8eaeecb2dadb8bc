"""What desks do with cases: raise one over a decision, and settle it by another."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, insert, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared, Upsert
from muhur.base.database.queries import advisory_locks, any_row
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.shared.cases import announcements, deadlines, history
from muhur.shared.cases.models import MOST_KURUS, Case, CaseRule, CaseStep, Outcome, Priority, Status, in_kurus
from muhur.shared.messages import webhooks


class Known(NamedTuple):
    """The outcome that holds for what a decision was about, such as a chargeback's."""

    decision_id: int
    is_fraud: bool
    name: str
    source: str
    """The code of the word for where it came from."""
    case_id: int | None = None
    """Another case that was closed with it."""


BY_A_CASE = "case"

CLOSED = Hook[[Session, Select[int | None], bool], None]()
"""Called in the transaction that closes a case, with the ids of the decisions that it rules on, and whether it was
fraud."""
KNOWN = Hook[[Session, Select[int | None]], list[Known]]()
STAKE = Hook[[Session, int], Decimal | None]()
"""The lira that the decision with this id is about."""

_OPEN_OF = Prepared(
    select(Case.id, Case.priority, Case.stake, Case.due_at, Case.created_at, Case.reopened_at, Case.snoozed_until)
    .where(Case.person_id == bindparam("person"), Case.type == bindparam("type"), Case.status != Status.CLOSED.value)
    .order_by(Case.id)
    .with_for_update()
)
_ADD_CASE = Prepared(insert(Case).returning(Case.id))
_UPDATE_CASE = Prepared(
    update(Case)
    .where(Case.id == bindparam("case"))
    .values(priority=bindparam("level"), stake=bindparam("kurus"), due_at=bindparam("due"), snoozed_until=None)
)
_ADD_STEP = Prepared(insert(CaseStep).returning(CaseStep.id))
_PUT_RULE = Upsert(CaseRule)


class Cause(NamedTuple):
    """A decision that calls for a case."""

    person_id: int
    decision_id: int
    type: str
    priority: Priority
    is_alone: bool = False
    """Whether it gets a case of its own. Guests share one person's row, but one's fraud says nothing of another."""
    lira: Decimal | None = None
    rules: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[int, str, int | None]:
        return self.person_id, self.type, self.decision_id if self.is_alone else None


@dataclass
class _Row:
    """What a decision that joins a case can change."""

    id: int
    priority: str
    stake: int
    due_at: datetime
    created_at: datetime
    reopened_at: datetime | None = None
    snoozed_until: datetime | None = None


def open_case_of(session: Session, person_id: int, case_type: str) -> Case | None:
    query = select(Case).where(Case.person_id == person_id, Case.type == case_type, Case.status != Status.CLOSED)
    return session.scalar(query.order_by(Case.id).with_for_update(of=Case).execution_options(populate_existing=True))


def holding(decision_id: int) -> Select[Case]:
    with_it = select(CaseStep.case_id).where(CaseStep.decision_id == decision_id)
    return select(Case).where(Case.id.in_(with_it)).order_by(Case.id)


def raise_case(session: Session, person_id: int, decision_id: int, case_type: str, priority: Priority) -> int:
    """Open a case over a decision, or add the decision to the person's open case of that type. Returns its id."""
    return raise_cases(session, [Cause(person_id, decision_id, case_type, priority)])[0]


def raise_cases(session: Session, causes: Sequence[Cause]) -> list[int]:
    """As `raise_case` for each, in their order. A decision that joins a case can raise its priority, and wakes it."""
    if not causes:
        return []
    advisory_locks(session, [f"cases:{cause.person_id}" for cause in causes])
    session.flush()
    connection, now, policy = session.connection(), clock.now(), deadlines.in_force(session)
    cases, openers = _found_or_opened(session, causes, policy)
    steps, rules, joined = list[dict[str, Any]](), dict[tuple[int, str], int](), dict[int, _Row]()
    for cause in causes:
        case = cases[cause.key]
        line = {"created_at": now, "case_id": case.id, "decision_id": None, "note": None}
        steps.append(line | {"action": "opened" if cause in openers else "joined", "decision_id": cause.decision_id})
        rules |= {(case.id, rule): cause.decision_id for rule in cause.rules}
        if cause in openers:
            continue
        joined[case.id], case.stake = case, min(case.stake + in_kurus(cause.lira), MOST_KURUS)
        if cause.priority.rank > Priority(case.priority).rank:
            case.priority = str(cause.priority)
            case.due_at = policy.due_at(case.priority, case.reopened_at or case.created_at)
            steps.append(line | {"action": "prioritised", "note": case.priority})
        if case.snoozed_until and case.snoozed_until > now:
            case.snoozed_until = None
            steps.append(line | {"action": "woken"})
    changes = [{"case": it.id, "level": it.priority, "kurus": it.stake, "due": it.due_at} for it in joined.values()]
    _UPDATE_CASE.run_many(connection, changes)
    _ADD_STEP.run_many(connection, steps)
    fired = [{"case_id": case_id, "rule": rule, "decision_id": last} for (case_id, rule), last in rules.items()]
    _PUT_RULE.run_many(connection, fired)
    return [cases[cause.key].id for cause in causes]


def _found_or_opened(
    session: Session, causes: Sequence[Cause], policy: deadlines.CasePolicy
) -> tuple[dict[tuple[int, str, int | None], _Row], set[Cause]]:
    """Each cause's case by its key, and the causes that opened one."""
    connection, now, firsts = session.connection(), clock.now(), dict[tuple[int, str, int | None], Cause]()
    for cause in causes:
        firsts.setdefault(cause.key, cause)
    joining = [cause for cause in firsts.values() if not cause.is_alone]
    found = _OPEN_OF.run_each(connection, [{"person": cause.person_id, "type": cause.type} for cause in joining])
    cases = {cause.key: _Row(*rows[0]) for cause, rows in zip(joining, found, strict=True) if rows}
    opening = [cause for key, cause in firsts.items() if key not in cases]
    rows: list[dict[str, Any]] = [
        {
            "created_at": now,
            "status": Status.OPEN.value,
            "person_id": new.person_id,
            "type": new.type,
            "priority": str(new.priority),
            "stake": in_kurus(new.lira),
            "due_at": policy.due_at(new.priority, now),
        }
        for new in opening
    ]
    news = []
    for new, row, (case_id,) in zip(opening, rows, _ADD_CASE.run_many(connection, rows), strict=True):
        cases[new.key] = _Row(case_id, row["priority"], row["stake"], row["due_at"], now)
        news.append(announcements.opened(session, case_id, new.person_id, new.type, new.priority))
    webhooks.announce_all(session, news)
    return cases, set(opening)


def known_outcomes(platform: Platform, session: Session, case: Case) -> list[Known]:
    """Those of the case's decisions. One that a case gave counts only while another closed case stands by it."""
    own = history.decision_ids(case).correlate(None)
    others = select(CaseStep.decision_id, Case.outcome, Case.id).join(Case).where(CaseStep.decision_id.in_(own))
    closed = session.execute(others.where(Case.id != case.id, Case.outcome.is_not(None)).order_by(Case.id))
    said_by = {(decision_id, outcome == Outcome.FRAUD): case_id for decision_id, outcome, case_id in closed}
    found = (known for of_a_desk in KNOWN.call(platform, session, own) for known in of_a_desk)
    return [
        known._replace(case_id=said_by.get((known.decision_id, known.is_fraud)))
        for known in found
        if known.source != BY_A_CASE or (known.decision_id, known.is_fraud) in said_by
    ]


def close_by(
    platform: Platform,
    session: Session,
    case: Case,
    decision: Decision,
    outcome: Outcome,
    *,
    by: str | None = None,
    note: str | None = None,
    but: Collection[int] = (),
) -> None:
    """Close a case that a decision has settled. It rules on all of its decisions `but` these."""
    case.status, case.outcome, case.closed_at, case.snoozed_until = Status.CLOSED, outcome, clock.now(), None
    session.add(CaseStep(case_id=case.id, action="closed", by=by, note=note, decision=decision))
    ruled = history.decision_ids(case).where(CaseStep.decision_id.not_in(but))
    CLOSED.call(platform, session, ruled, outcome == Outcome.FRAUD)
    announcements.closed(session, case)


def revise(platform: Platform, session: Session, decision: Decision, outcome: Outcome) -> list[int]:
    """An appeal has changed what a decision stands for: give its closed cases this outcome.

    Returns the ids of those cases' decisions.
    """
    with_it = select(CaseStep.case_id).where(CaseStep.decision_id == decision.id)
    closed = select(Case).where(Case.id.in_(with_it), Case.status == Status.CLOSED).with_for_update(of=Case)
    for case in session.scalars(closed.where(Case.outcome != outcome)).all():
        case.outcome, case.reason = outcome, None
        session.add(CaseStep(case_id=case.id, action=f"revised_{outcome}"))
        CLOSED.call(platform, session, history.decision_ids(case), outcome == Outcome.FRAUD)
        announcements.closed(session, case)
    return list(filter(None, session.scalars(select(CaseStep.decision_id).where(CaseStep.case_id.in_(with_it)))))


def obstacles_to_erasure(session: Session, person: Person) -> dict[str, object]:
    return {"case": any_row(session, select(Case).where(Case.person_id == person.id, Case.status != Status.CLOSED))}
