"""The reviewer's side: the queue, and a decision with its reason."""

from enum import StrEnum

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.database.paging import Page
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.ledger import decisions
from muhur.desks.documents import scoring, service
from muhur.desks.documents.models import Submission, SubmissionState
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Outcome


class Action(StrEnum):
    APPROVE = "approve"
    REFUSE = "refuse"
    ASK_AGAIN = "ask_again"
    HOLD = "hold"


class Shelf(StrEnum):
    WAITING = "waiting"
    HELD = "held"
    DONE = "done"


REASONS = {
    Action.APPROVE: ("all_consistent", "match_sufficient", "minor_differences"),
    Action.REFUSE: ("critical_mismatch", "cannot_be_read", "company_inconsistent", "not_valid_now"),
    Action.ASK_AGAIN: ("poor_image", "missing_page", "wrong_document"),
    Action.HOLD: ("needs_research", "awaiting_authority"),
}
_STATES = {
    Action.APPROVE: SubmissionState.APPROVED,
    Action.REFUSE: SubmissionState.REFUSED,
    Action.ASK_AGAIN: SubmissionState.UPLOAD_AGAIN,
}
_FRAUD_REASONS = ("critical_mismatch", "company_inconsistent")


class ReasonNeeded(Refusal):
    field = "reason"
    message = N_("Choose a reason from this action's list.")


class AlreadyDecided(Refusal):
    status = 409
    message = N_("This no longer waits for that decision: someone has decided, or new documents came. Reload the page.")


def shelf(session: Session, which: Shelf, skip: int | None, limit: int = 50) -> Page[Submission]:
    """A page of submissions. Waiting ones are ordered by priority and then oldest first, finished ones newest first."""
    query: Select[Submission] = select(Submission)
    if which == Shelf.DONE:
        query = query.where(~Submission.queued, ~Submission.replaced, Submission.state != SubmissionState.READING)
        query = query.order_by(Submission.id.desc())
    else:
        query = query.where(Submission.queued, Submission.held == (which == Shelf.HELD))
        query = query.order_by(Submission.priority.desc(), Submission.id)
    return paging.in_order(session, query, skip, limit)


def scored(session: Session, submission_id: int) -> Submission:
    submission = find(session, Submission, submission_id)
    if submission.decision is None:
        raise NotFound
    return submission


def preview(session: Session, submission_id: int, number: int) -> str:
    """The stored name of a page's preview. The pages of both documents are numbered in one sequence, from 1."""
    previews = [name for document in scored(session, submission_id).documents for name in document.previews]
    if number > len(previews):
        raise NotFound
    return str(previews[number - 1])


def decide(
    platform: Platform,
    session: Session,
    submission_id: int,
    reviewer: Actor,
    action: Action,
    reason: str,
    seen: str = "",
) -> Submission:
    service.lock_desk(session)
    submission = find(session, Submission, submission_id, lock=True)
    if reason not in REASONS[action]:
        raise ReasonNeeded
    if not submission.queued or submission.decision is None or (submission.held and action == Action.HOLD):
        raise AlreadyDecided
    if is_stale(seen, submission.held):
        raise ChangedMeanwhile(N_("Someone has put this application on hold."))
    submission.review = decision = decisions.record(
        session,
        submission.application.person,
        "document.reviewed",
        {"result": _STATES.get(action, SubmissionState.REVIEW).value},
        {"submission": submission.id, "by": reviewer.id, "action": action.value},
        [{"signal": f"document.{reason}"}, *submission.decision.reasons],
    )
    submission.queued = submission.held = action == Action.HOLD
    if action != Action.HOLD:
        service.tell(session, submission, _STATES[action])
    if action == Action.APPROVE:
        scoring.clear_risk(session, submission)
    case = cases.open_case_of(session, decision.person_id, scoring.CASE_TYPE)
    if case and action in (Action.APPROVE, Action.REFUSE):
        outcome = Outcome.FRAUD if reason in _FRAUD_REASONS else Outcome.NOT_FRAUD
        cases.close_by(platform, session, case, decision, outcome, by=reviewer.name)
    return submission
