from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, insert, select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock, advisory_locks, any_row, find
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import CASE_WORKERS, Actor, Role
from muhur.core.access.models import Staff
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.shared.cases.models import Case, CaseStep, Outcome, Priority, Status
from muhur.shared.messages import webhooks
from muhur.shared.risk import service as risk

MAX_NOTE = 4000
FRAUD_POINTS = 75

CLOSED = Hook[[Session, Select[int | None], bool], None]()
"""Called in the transaction that closes a case, with its decisions' ids and whether it was fraud."""

_OPEN_OF = Prepared(
    select(Case.id, Case.priority)
    .where(Case.person_id == bindparam("person"), Case.type == bindparam("type"), Case.status != Status.CLOSED.value)
    .order_by(Case.id)
    .with_for_update()
)
_ADD_CASE = Prepared(insert(Case).returning(Case.id))
_ADD_STEP = Prepared(insert(CaseStep).returning(CaseStep.id))


class Cause(NamedTuple):
    """A decision that calls for a case."""

    person_id: int
    decision_id: int
    type: str
    priority: Priority
    is_alone: bool = False
    """Whether it gets a case of its own. Guests share one person's row, but one's fraud says nothing of another."""

    @property
    def key(self) -> tuple[int, str, int | None]:
        return self.person_id, self.type, self.decision_id if self.is_alone else None


class CaseClosed(Refusal):
    status = 409
    message = N_("This case is already closed.")


class NotACaseWorker(Refusal):
    field = "assignee"
    message = N_("Choose a member of staff who works on cases.")


def open_case_of(session: Session, person_id: int, case_type: str) -> Case | None:
    query = select(Case).where(Case.person_id == person_id, Case.type == case_type, Case.status != Status.CLOSED)
    return session.scalar(query.order_by(Case.id).with_for_update(of=Case))


def raise_case(session: Session, person_id: int, decision_id: int, case_type: str, priority: Priority) -> int:
    """Open a case over a decision, or add the decision to the person's open case of that type. Returns its id."""
    return raise_cases(session, [Cause(person_id, decision_id, case_type, priority)])[0]


def raise_cases(session: Session, causes: Sequence[Cause]) -> list[int]:
    """As `raise_case` for each, in their order."""
    advisory_locks(session, [f"cases:{cause.person_id}" for cause in causes])
    session.flush()
    connection, now, firsts = session.connection(), clock.now(), dict[tuple[int, str, int | None], Cause]()
    for cause in causes:
        firsts.setdefault(cause.key, cause)
    joining = [cause for cause in firsts.values() if not cause.is_alone]
    found = _OPEN_OF.run_each(connection, [{"person": cause.person_id, "type": cause.type} for cause in joining])
    cases = {cause.key: tuple(rows[0]) for cause, rows in zip(joining, found, strict=True) if rows}
    opening = [cause for key, cause in firsts.items() if key not in cases]
    opened = {"created_at": now, "status": Status.OPEN.value}
    rows = [opened | {"person_id": new.person_id, "type": new.type, "priority": str(new.priority)} for new in opening]
    news = []
    for new, (case_id,) in zip(opening, _ADD_CASE.run_many(connection, rows), strict=True):
        cases[new.key] = case_id, new.priority
        news.append(("case.opened", _about(session, case_id, new.person_id, case_type=new.type, priority=new.priority)))
    webhooks.announce_all(session, news)
    steps, openers = [], set(opening)
    for cause in causes:
        case_id, before = cases[cause.key]
        if list(Priority).index(cause.priority) > list(Priority).index(before):
            session.execute(update(Case).where(Case.id == case_id).values(priority=cause.priority))
            cases[cause.key] = case_id, cause.priority
        action = "opened" if cause in openers else "joined"
        steps.append({"created_at": now, "case_id": case_id, "action": action, "decision_id": cause.decision_id})
    _ADD_STEP.run_many(connection, steps)
    return [step["case_id"] for step in steps]


def take(session: Session, case_id: int, actor: Actor) -> Case:
    case = _open(session, case_id)
    case.assignee_id, case.status = actor.staff_id or case.assignee_id, Status.IN_PROGRESS
    _step(session, case, actor, "taken")
    return case


def assign(session: Session, case_id: int, actor: Actor, username: str | None) -> Case:
    """With no name, the case goes back to the queue."""
    case = _open(session, case_id)
    assignee = next((staff for staff in workers(session) if staff.username == username), None)
    if username and assignee is None:
        raise NotACaseWorker
    if assignee is not case.assignee or (assignee is None and case.status != Status.OPEN):
        case.assignee, case.status = assignee, Status.IN_PROGRESS if assignee else Status.OPEN
        _step(session, case, actor, "assigned" if assignee else "unassigned", username or None)
    return case


def prioritise(session: Session, case_id: int, actor: Actor, priority: Priority) -> Case:
    case = _open(session, case_id)
    if case.priority != priority:
        case.priority = priority
        _step(session, case, actor, "prioritised", priority)
    return case


def add_note(session: Session, case_id: int, actor: Actor, note: str) -> Case:
    case = find(session, Case, case_id)
    _step(session, case, actor, "noted", typed.text(note, "note", MAX_NOTE))
    return case


def close(platform: Platform, session: Session, case_id: int, actor: Actor, outcome: Outcome, note: str) -> Case:
    # Desks lock a person's risk profile before their case. The same order here avoids a deadlock.
    advisory_lock(session, f"risk:{find(session, Case, case_id).person_id}")
    case, note = _open(session, case_id), typed.text(note, "note", MAX_NOTE)
    facts = {"case": case.id, "by": actor.id, "note": sha256(note.encode()).hexdigest()}
    decision = decisions.record(session, case.person, "case.closed", {"result": outcome}, facts)
    close_by(platform, session, case, decision, outcome, by=actor.name, note=note)
    if outcome != Outcome.FRAUD:
        risk.withdraw(session, case.person_id, select(CaseStep.decision_id).where(CaseStep.case_id == case.id))
    elif not case.person.is_guest:
        risk.add_signal(session, decision.person_id, decision.id, "confirmed_fraud", FRAUD_POINTS)
    return case


def close_by(
    platform: Platform,
    session: Session,
    case: Case,
    decision: Decision,
    outcome: Outcome,
    *,
    by: str | None = None,
    note: str | None = None,
) -> None:
    """Close a case that a decision has settled."""
    case.status, case.outcome = Status.CLOSED, outcome
    session.add(CaseStep(case_id=case.id, action="closed", by=by, note=note, decision=decision))
    CLOSED.call(
        platform, session, select(CaseStep.decision_id).where(CaseStep.case_id == case.id), outcome == Outcome.FRAUD
    )
    _announce_closed(session, case, outcome)


def revise(platform: Platform, session: Session, decision: Decision, outcome: Outcome) -> list[int]:
    """An appeal has changed what a decision stands for: give its closed cases this outcome.

    Returns the ids of those cases' decisions.
    """
    with_it = select(CaseStep.case_id).where(CaseStep.decision_id == decision.id)
    closed = select(Case).where(Case.id.in_(with_it), Case.status == Status.CLOSED).with_for_update(of=Case)
    for case in session.scalars(closed.where(Case.outcome != outcome)).all():
        case.outcome = outcome
        session.add(CaseStep(case_id=case.id, action=f"revised_{outcome}"))
        own = select(CaseStep.decision_id).where(CaseStep.case_id == case.id)
        CLOSED.call(platform, session, own, outcome == Outcome.FRAUD)
        _announce_closed(session, case, outcome)
    return list(filter(None, session.scalars(select(CaseStep.decision_id).where(CaseStep.case_id.in_(with_it)))))


def workers(session: Session) -> list[Staff]:
    return list(
        session.scalars(
            select(Staff)
            .where(Staff.role.in_([Role.ADMIN, *CASE_WORKERS]), Staff.closed_at.is_(None))
            .order_by(Staff.id)
        )
    )


def matching(
    status: Status | None = None,
    person_id: int | None = None,
    priority: Priority | None = None,
    assignee_id: int | None = None,
) -> Select[Case]:
    wanted = {"status": status, "person_id": person_id, "priority": priority, "assignee_id": assignee_id}
    return select(Case).filter_by(**{name: value for name, value in wanted.items() if value is not None})


def obstacles_to_erasure(session: Session, person: Person) -> dict[str, object]:
    return {"case": any_row(session, matching(person_id=person.id).where(Case.status != Status.CLOSED))}


def _open(session: Session, case_id: int) -> Case:
    case = find(session, Case, case_id, lock=True)
    if case.status == Status.CLOSED:
        raise CaseClosed
    return case


def _step(session: Session, case: Case, actor: Actor, action: str, note: str | None = None) -> None:
    """Add a line to the case's history.

    The ledger gets the note's hash, so a later edit of the note can be detected.
    """
    session.add(CaseStep(case_id=case.id, action=action, by=actor.name, note=note))
    facts = {"case": case.id, "by": actor.id, "note": note and sha256(note.encode()).hexdigest()}
    decisions.append_about(session, "case.step", case.person, {"step": action}, facts)


def _announce_closed(session: Session, case: Case, outcome: Outcome) -> None:
    webhooks.announce(
        session, "case.closed", _about(session, case.id, case.person_id, case_type=case.type, outcome=outcome)
    )


def _about(session: Session, case_id: int, person_id: int, **details: str) -> Callable[[], dict[str, Any]]:
    return lambda: {"case_id": case_id, "user_id": session.get_one(Person, person_id).user_id, **details}
