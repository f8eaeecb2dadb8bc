"""Blocks as a case sees them: set and lifted from its page, and written into its history from anywhere."""

from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger.models import Decision
from muhur.shared.cases import history
from muhur.shared.cases.models import Case, CaseStep, Status
from muhur.shared.risk import blocks

ACTIONS = {blocks.SET: "blocked", blocks.LIFTED: "block_lifted"}
LATELY = timedelta(days=30)


def block(platform: Platform, session: Session, case_id: int, actor: Actor, lasts: timedelta) -> Case:
    case = find(session, Case, case_id)
    _note(session, case.id, blocks.set_by_hand(platform, session, case.person, actor, lasts), actor)
    return case


def lift(platform: Platform, session: Session, case_id: int, actor: Actor, seen: str | None) -> Case:
    case = find(session, Case, case_id)
    _note(session, case.id, blocks.lift(platform, session, case.person, actor, seen), actor)
    return case


def set_by(session: Session, case: Case) -> str | None:
    """Who set the person's block by hand, if they did so for a time that has not ended and it was not lifted since."""
    theirs = select(Decision).where(Decision.person_id == case.person_id, Decision.kind.in_(ACTIONS))
    last = session.scalar(theirs.order_by(Decision.id.desc()).limit(1))
    if last is None or last.kind != blocks.SET or datetime.fromisoformat(last.facts["until"]) <= clock.now():
        return None
    return session.scalar(select(CaseStep.by).filter_by(decision_id=last.id).limit(1)) or str(last.facts["by"])


def note_in_cases(session: Session, decision: Decision, actor: Actor) -> None:
    """In each of the person's unclosed cases. If there is none, in the last that was closed lately."""
    theirs = select(Case.id).where(Case.person_id == decision.person_id)
    closed = theirs.where(Case.closed_at > clock.now() - LATELY).order_by(Case.closed_at.desc()).limit(1)
    unclosed = session.scalars(theirs.where(Case.status != Status.CLOSED).order_by(Case.id)).all()
    for case_id in unclosed or session.scalars(closed).all():
        _note(session, case_id, decision, actor)


def _note(session: Session, case_id: int, decision: Decision, actor: Actor) -> None:
    case = find(session, Case, case_id, lock=True)
    if not any_row(session, history.decision_ids(case).where(CaseStep.decision_id == decision.id)):
        action, until = ACTIONS[decision.kind], decision.facts.get("until")
        session.add(CaseStep(case_id=case.id, action=action, by=actor.name, note=until, decision=decision))
