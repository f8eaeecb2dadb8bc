"""Closing a case by hand, and reopening it."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.shared.cases import announcements, blocking, by_hand, deadlines, history, service
from muhur.shared.cases.models import REASONS, Case, CaseStep, ClosingReason, Outcome, Status
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk

KIND = "case.closed"
FRAUD_SIGNAL, FRAUD_POINTS = "confirmed_fraud", 75


@dataclass(frozen=True)
class Closing:
    outcome: Outcome
    note: str
    reason: ClosingReason | None = None
    version: int | None = None
    """That of the case as the person saw it."""
    leaves_unseen_open: bool = False
    """Whether decisions that joined after `version` go to a new case. Otherwise they stop the closing."""
    overrules: Collection[int] = ()
    """The decisions whose known outcome, such as a chargeback's, gives way to this one."""
    lifts_block: bool = False
    block_seen: str | None = None


class DecisionsJoined(Refusal):
    status = 409
    field = "leave_unseen_open"
    message = N_(
        "Decisions that joined this case since you opened it: %(count)s. Nothing was closed. Reload to see them, or "
        "move them to a new case."
    )


class WrongReason(Refusal):
    field = "reason"
    message = N_("This reason belongs to the other outcome.")


class CaseNotClosed(Refusal):
    status = 409
    message = N_("This case is not closed.")


class SettledElsewhere(Refusal):
    status = 409
    message = N_("A decision at its own desk closed this case, so it cannot be reopened. Open a new case instead.")


def typed_in(outcome: str, reason: str, note: str) -> Closing:
    chosen, why = (
        typed.choice(outcome, "outcome", Outcome),
        typed.choice(reason, "reason", ClosingReason) if reason else None,
    )
    _require_fitting(chosen, why)
    return Closing(chosen, typed.text(note, "note", history.MAX_NOTE), why)


def close(platform: Platform, session: Session, case_id: int, actor: Actor, closing: Closing) -> Case:
    lock_risk(session, case_id)
    case, outcome = history.unclosed(session, case_id), closing.outcome
    note, is_fraud = typed.text(closing.note, "note", history.MAX_NOTE), outcome == Outcome.FRAUD
    _require_fitting(outcome, closing.reason)
    if case.assignee_id != actor.staff_id:
        history.require_unchanged(session, case, closing.version, history.ASSIGNING)
    history.require_unchanged(session, case, closing.version, ["reopened"])
    history.require_unchanged(session, case, closing.version, ["noted", "attached", "blocked"], but_by=actor)
    has_moved = _move_unseen(platform, session, case, actor, closing)
    # The block may be for a decision that they have not seen.
    if closing.lifts_block and not has_moved and blocks.ends_at(session, case.person_id):
        blocking.lift(platform, session, case.id, actor, closing.block_seen)

    contrary = [known for known in service.known_outcomes(platform, session, case) if known.is_fraud != is_fraud]
    kept = [known.decision_id for known in contrary if known.decision_id not in closing.overrules]
    facts = {"case": case.id, "by": actor.id, "note": history.hash_of(note), "reason": closing.reason}
    decision = decisions.record(session, case.person, KIND, {"result": outcome}, facts)
    case.reason = closing.reason
    service.close_by(platform, session, case, decision, outcome, by=actor.name, note=note, but=kept)
    for known in contrary:
        history.add(session, case, actor, "kept" if known.decision_id in kept else "overruled", known.name)
    for other_id in sorted({known.case_id for known in contrary if known.case_id and known.decision_id not in kept}):
        history.add(session, find(session, Case, other_id, lock=True), actor, "overruled_by", str(case.id))
    if not is_fraud:
        risk.withdraw(session, case.person_id, history.decision_ids(case).where(CaseStep.decision_id.not_in(kept)))
        if until := blocks.ends_at(session, case.person_id):
            session.add(CaseStep(case_id=case.id, action="block_stays", note=until.isoformat(timespec="seconds")))
    elif not case.person.is_guest:
        risk.add_signal(session, case.person_id, decision.id, FRAUD_SIGNAL, FRAUD_POINTS)
    return case


def reopen(session: Session, case_id: int, actor: Actor, note: str, version: int | None = None) -> Case:
    """The closing's signal comes off the risk profile. The outcomes that it gave hold until the next closing."""
    lock_risk(session, case_id)
    case, note = find(session, Case, case_id, lock=True), typed.text(note, "note", history.MAX_NOTE)
    if not case.is_closed:
        raise CaseNotClosed
    history.require_unchanged(session, case, version, ["closed"])
    if not can_reopen(session, case):
        raise SettledElsewhere
    case.status, case.reopened_at = Status.IN_PROGRESS if case.assignee else Status.OPEN, clock.now()
    case.outcome = case.reason = case.closed_at = None
    case.due_at = deadlines.in_force(session).due_at(case.priority, case.waits_since)
    history.add(session, case, actor, "reopened", note)
    _withdraw_fraud_signal(session, case)
    announcements.reopened(session, case)
    return case


def can_reopen(session: Session, case: Case) -> bool:
    """What an inspection or a review has settled is undone by an appeal, and not here."""
    closed = history.last(session, case, ["closed"])
    return case.is_closed and (closed is None or closed.decision is None or closed.decision.kind == KIND)


def lock_risk(session: Session, case_id: int) -> None:
    """Desks lock a person's risk profile before their case. The same order here avoids a deadlock."""
    advisory_lock(session, f"risk:{find(session, Case, case_id).person_id}")


def _require_fitting(outcome: Outcome, reason: ClosingReason | None) -> None:
    if reason and reason not in REASONS[outcome]:
        raise WrongReason


def _move_unseen(platform: Platform, session: Session, case: Case, actor: Actor, closing: Closing) -> bool:
    if closing.version is None:
        return False
    is_unseen = (CaseStep.case_id == case.id) & (CaseStep.action == "joined") & (CaseStep.id > closing.version)
    if not (unseen := session.scalars(select(CaseStep.id).where(is_unseen)).all()):
        return False
    if not closing.leaves_unseen_open:
        raise DecisionsJoined(count=len(unseen))
    new = by_hand.new_case(session, case.person, case.type, case.priority, actor)
    session.execute(update(CaseStep).where(is_unseen).values(case_id=new.id))
    history.add(session, case, actor, "moved_to", str(new.id))
    history.add(session, new, actor, "moved_from", str(case.id))
    by_hand.weigh(platform, session, new)
    case.stake = max(0, case.stake - new.stake)
    by_hand.weigh(platform, session, case)
    return True


def _withdraw_fraud_signal(session: Session, case: Case) -> None:
    """A person has this signal once, so that of an earlier case takes its place again."""
    closings = select(Decision).join(CaseStep).where(CaseStep.action == "closed", Decision.kind == KIND)
    risk.withdraw(session, case.person_id, [each.id for each in session.scalars(closings.filter_by(case_id=case.id))])
    others = closings.join(Case).where(Case.person_id == case.person_id, Case.outcome == Outcome.FRAUD)
    if not case.person.is_guest and (earlier := session.scalar(others.order_by(Decision.id.desc()).limit(1))):
        risk.restore(
            session, risk.NewSignal(case.person_id, earlier.id, FRAUD_SIGNAL, FRAUD_POINTS), earlier.created_at
        )
