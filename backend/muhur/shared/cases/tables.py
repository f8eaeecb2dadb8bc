"""The `fraud_cases` and `case_actions` tables."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import PERSON_READERS, Actor
from muhur.core.people import service as people
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur.shared.cases import deadlines
from muhur.shared.cases.history import MAX_NOTE
from muhur.shared.cases.models import SYSTEM, Case, CaseStep, Outcome, Priority, Status
from muhur.shared.cases.schemas import CaseView, StepView
from muhur_oracle.tables import Column, Row


class UnknownCase(Refusal):
    field = "case_id"
    message = N_("No imported case has this id. Import the cases first.")


def _add_case(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    reference, opened_at = typed.text(row["case_id"], "case_id"), history.moment(platform, row["opened_at"])
    person, case_type = people.user(session, row["user_id"]), typed.text(row["case_type"], "case_type")
    known = history.imported(session, Case, Case.reference, reference)
    if known := known or history.exported(session, Case, reference, opened_at):
        if (known.person_id, known.type, known.created_at) != (person.id, case_type, opened_at):
            raise history.ImportedOtherwise("case_id")
        return False
    priority = typed.choice(row["priority"].upper(), "priority", Priority)
    session.add(
        Case(
            reference=reference,
            created_at=opened_at,
            person=person,
            type=case_type,
            opened_by=_name(row, "opened_by"),
            status=typed.choice(row["status"].upper(), "status", Status),
            priority=priority,
            due_at=deadlines.in_force(session).due_at(priority, opened_at),
            outcome=row["outcome"] and typed.choice(row["outcome"].lower(), "outcome", Outcome),
        )
    )
    return True


def _add_step(platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    reference, at = typed.text(row["action_id"], "action_id"), history.moment(platform, row["timestamp"])
    action, note = typed.text(row["action_type"], "action_type"), typed.optional_text(row["note"], "note", MAX_NOTE)
    known = history.imported(session, CaseStep, CaseStep.reference, reference)
    if known := known or history.exported(session, CaseStep, reference, at):
        if (known.action, known.note, known.created_at) != (action, note, at):
            raise history.ImportedOtherwise("action_id")
        return False
    if (case := history.imported(session, Case, Case.reference, row["case_id"])) is None:
        raise UnknownCase
    by = _name(row, "actor")
    session.add(CaseStep(reference=reference, created_at=at, case_id=case.id, action=action, by=by, note=note))
    return True


def _name(row: Row, column: str) -> str | None:
    return None if row[column] == SYSTEM else typed.optional_text(row[column], column)


def _cases(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for case in history.every(session, Case):
        yield {**dict(CaseView.of(case)), "case_id": case.reference or str(case.id)}


def _steps(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    query = select(CaseStep, Case.reference).join(Case).order_by(CaseStep.id)
    for step, case in session.execute(query.execution_options(yield_per=1000)):
        ids = {"action_id": step.reference or str(step.id), "case_id": case or str(step.case_id)}
        yield {**dict(StepView.of(step)), **ids}


CASES = ImportKind(
    "fraud_cases",
    [
        Column("case_id", "text"),
        Column("user_id", "text"),
        Column("opened_by", "text", required=False),
        Column("case_type", "text"),
        Column("status", "text"),
        Column("opened_at", "datetime"),
        Column("priority", "text"),
        Column("outcome", "text", required=False),
    ],
    _add_case,
    export=_cases,
    other_readers=PERSON_READERS,
)
STEPS = ImportKind(
    "case_actions",
    [
        Column("action_id", "text"),
        Column("case_id", "text"),
        Column("action_type", "text"),
        Column("actor", "text", required=False),
        Column("note", "text", required=False),
        Column("timestamp", "datetime"),
    ],
    _add_step,
    export=_steps,
    other_readers=PERSON_READERS,
)
