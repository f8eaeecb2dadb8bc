from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur import typed
from muhur.auth.roles import Actor
from muhur.cases.models import Case, CaseStep, Outcome, Priority, Status
from muhur.database.queries import find, take_turn
from muhur.decisions import service as decisions
from muhur.decisions.models import Decision
from muhur.refusals import N_, Refusal

MAX_NOTE = 4000


class CaseClosed(Refusal):
    status = 409
    message = N_("This case is already closed.")


def open_case_of(session: Session, person_id: int, case_type: str) -> Case | None:
    query = select(Case).where(Case.person_id == person_id, Case.type == case_type, Case.status != Status.CLOSED)
    return session.scalar(query.with_for_update(of=Case))


def raise_case(session: Session, decision: Decision, case_type: str, priority: Priority) -> Case:
    """Open a case over a decision, or add the decision to the person's open case of that type."""
    take_turn(session, f"cases:{decision.person_id}")
    case = open_case_of(session, decision.person_id, case_type)
    action = "joined" if case else "opened"
    if case is None:
        case = Case(person_id=decision.person_id, type=case_type, priority=priority)
        session.add(case)
        session.flush()
    case.priority = max(Priority(case.priority), priority, key=list(Priority).index)
    session.add(CaseStep(case_id=case.id, action=action, decision=decision))
    return case


def take(session: Session, case_id: int, actor: Actor) -> Case:
    case = _open(session, case_id)
    case.assignee_id, case.status = actor.staff_id, Status.IN_PROGRESS
    session.add(CaseStep(case_id=case.id, action="taken", by=actor.name))
    return case


def add_note(session: Session, case_id: int, actor: Actor, note: str) -> Case:
    case = find(session, Case, case_id)
    session.add(CaseStep(case_id=case.id, action="noted", by=actor.name, note=typed.text(note, "note", MAX_NOTE)))
    return case


def close(session: Session, case_id: int, actor: Actor, outcome: Outcome, note: str) -> Case:
    case, note = _open(session, case_id), typed.text(note, "note", MAX_NOTE)
    decision = decisions.record(
        session, case.person, "case.closed", {"result": outcome}, {"case": case.id, "by": actor.id}
    )
    close_by(session, case, decision, outcome, by=actor.name, note=note)
    return case


def close_by(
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


def matching(status: Status | None = None, person_id: int | None = None) -> Select[Case]:
    query = select(Case)
    if status is not None:
        query = query.where(Case.status == status)
    return query if person_id is None else query.where(Case.person_id == person_id)


def _open(session: Session, case_id: int) -> Case:
    case = find(session, Case, case_id, lock=True)
    if case.status == Status.CLOSED:
        raise CaseClosed
    return case
