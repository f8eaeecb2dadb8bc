"""Opening a case by hand, and adding decisions to it."""

import re
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import advisory_lock, any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.shared.cases import announcements, deadlines, history, service, work
from muhur.shared.cases.models import MOST_KURUS, Case, CaseRule, CaseStep, Priority, Status, in_kurus
from muhur.shared.messages import webhooks

USUAL_TYPE = "FRAUD_REVIEW"
TYPE_PATTERN = r"^[A-Z][A-Z0-9_]{0,59}$"
"""A type that users name themselves. A desk's own types are in small letters."""


class NotACaseType(Refusal):
    field = "case_type"
    message = N_("Write the type in capital letters, digits and underscores, such as FRAUD_REVIEW.")


class NotTheirDecision(Refusal):
    field = "decision_ids"
    message = N_("This person has no decision %(number)s.")


class NobodyToOpenAbout(Refusal):
    status = 409
    message = N_("This person was erased, or stands for all guests. A guest's case is opened from one decision.")


def types(platform: Platform) -> list[str]:
    """Those that have a name on pages."""
    return [code.removeprefix("case.type.") for code in platform.words if code.startswith("case.type.")]


def open_case(
    platform: Platform,
    session: Session,
    actor: Actor,
    person_id: int,
    case_type: str,
    priority: Priority,
    note: str | None,
    decision_ids: Sequence[int] = (),
) -> tuple[Case, bool]:
    """Returns the case, and whether it is new. If the person has an open case of this type, everything goes to that."""
    if not re.fullmatch(TYPE_PATTERN, case_type) and case_type not in types(platform):
        raise NotACaseType
    note = typed.optional_text(note, "note", history.MAX_NOTE)
    # This lock only keeps an erasure out. A stronger one would deadlock with whoever writes a decision about them.
    session.execute(select(Person.id).filter_by(id=person_id).with_for_update(read=True, key_share=True))
    session.refresh(person := find(session, Person, person_id))
    if person.erased_at or (person.is_guest and len(decision_ids) != 1):
        raise NobodyToOpenAbout
    advisory_lock(session, f"cases:{person.id}")
    found = (
        _open_with(session, decision_ids[0]) if person.is_guest else service.open_case_of(session, person.id, case_type)
    )
    case = found or new_case(session, person, case_type, priority, actor)
    if found is None:
        history.add(session, case, actor, "opened", note)
    elif priority.rank > Priority(case.priority).rank:
        work.prioritise(session, case.id, actor, priority)
    for decision_id in dict.fromkeys(decision_ids):
        _add_decision(session, case, decision_id, actor)
    if decision_ids:
        weigh(platform, session, case)
    if note and not any_row(session, select(CaseStep).filter_by(case_id=case.id, by=actor.name, note=note)):
        work.add_note(session, case.id, actor, note)
    return case, found is None


def new_case(session: Session, person: Person, case_type: str, priority: str, actor: Actor) -> Case:
    due_at = deadlines.in_force(session).due_at(priority, now := clock.now())
    case = Case(person=person, type=case_type, priority=priority, opened_by=actor.name, created_at=now, due_at=due_at)
    session.add(case)
    session.flush()
    webhooks.announce(session, *announcements.opened(session, case.id, person.id, case_type, priority))
    return case


def weigh(platform: Platform, session: Session, case: Case) -> None:
    """Work out the case's stake and rules again, from its decisions."""
    joined = history.decision_ids(case).where(CaseStep.action.in_(history.JOINING))
    held = session.scalars(select(Decision).where(Decision.id.in_(joined)).order_by(Decision.id)).all()
    stakes = [lira for each in held for lira in service.STAKE.call(platform, session, each.id) if lira is not None]
    if stakes:
        case.stake = min(sum(map(in_kurus, stakes)), MOST_KURUS)
    for row in session.scalars(select(CaseRule).filter_by(case_id=case.id)).all():
        session.delete(row)
    session.flush()
    fired = {rule: each.id for each in held for rule in each.rules}
    session.add_all(CaseRule(case_id=case.id, rule=rule, decision_id=last) for rule, last in fired.items())


def _open_with(session: Session, decision_id: int) -> Case | None:
    return session.scalar(service.holding(decision_id).where(Case.status != Status.CLOSED).with_for_update(of=Case))


def _add_decision(session: Session, case: Case, decision_id: int, actor: Actor) -> None:
    decision = session.get(Decision, decision_id)
    if decision is None or decision.person_id != case.person_id:
        raise NotTheirDecision(number=decision_id)
    if not any_row(session, history.decision_ids(case).where(CaseStep.decision_id == decision_id)):
        history.add(session, case, actor, "joined", decision=decision.entry.leaf.hex()).decision = decision
