"""From the evidence to the judge's decision, and all that follows from it."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Select, or_, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.ledger import decisions, policies
from muhur.core.ledger.models import Decision
from muhur.desks.documents import copies, service
from muhur.desks.documents.evidence import Evidence
from muhur.desks.documents.models import LEVELS, DocumentKey, DocumentKind, Submission, SubmissionState
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Outcome, Priority
from muhur.shared.risk import service as risk
from muhur_oracle.judges import document

POLICY = "document"
KIND = "document.scored"
CASE_TYPE = "documents"
MOST_TRIES_COUNTED = 20


def score(
    platform: Platform, session: Session, submission: Submission, evidence: Mapping[DocumentKind, Evidence]
) -> None:
    zone = platform.settings.timezone
    facts, policy = _facts(session, submission, evidence, zone), policies.in_force(session, POLICY)
    person, judgement = submission.application.person, document.judge(facts, policy.body)
    decision = decisions.write(
        session, decisions.draft(person, KIND, facts, judgement, document.NAME, policy.reference)
    )
    _keep(session, submission, evidence)
    state, level = SubmissionState(decision.result["result"]), decision.reasons[0]["level"]
    submission.decision, submission.priority = decision, LEVELS.index(level)
    # A repeated failure goes to a reviewer. A layout that the reader does not know would otherwise be asked for
    # forever.
    is_stuck = state == SubmissionState.UPLOAD_AGAIN and bool(session.scalar(earlier_tries(submission).limit(1)))
    submission.queued = level != "low" or is_stuck
    service.tell(session, submission, state)
    _feed_risk(session, submission, decision, policy.body["points"])
    if submission.queued:
        cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, Priority(level.upper()))
    elif state == SubmissionState.APPROVED:
        case = cases.open_case_of(session, decision.person_id, CASE_TYPE)
        if case and case.priority in (Priority.LOW, Priority.MEDIUM):
            cases.close_by(platform, session, case, decision, Outcome.NOT_FRAUD)
            clear_risk(session, submission)


def earlier_tries(submission: Submission) -> Select[Submission]:
    """Earlier submissions, newest first. They match by tax number too, so a new application does not hide them."""
    is_own = or_(Submission.application_id == submission.application_id, Submission.tax_number == submission.tax_number)
    return select(Submission).where(is_own, Submission.id < submission.id).order_by(Submission.id.desc())


def clear_risk(session: Session, submission: Submission) -> None:
    own = select(Submission.decision_id).where(Submission.application_id == submission.application_id)
    risk.withdraw(session, submission.application.person_id, [each for each in session.scalars(own) if each])


def _facts(
    session: Session, submission: Submission, evidence: Mapping[DocumentKind, Evidence], zone: ZoneInfo
) -> dict[str, Any]:
    sent_at, earlier = submission.created_at, earlier_tries(submission)
    recent = earlier.where(Submission.created_at > sent_at - timedelta(days=1)).limit(MOST_TRIES_COUNTED)
    reviewed = session.scalar(earlier.where(Submission.review_id.is_not(None)).limit(1))
    return {
        "submission": submission.id,
        **{
            kind.value: {
                **one.facts(submission, sent_at.astimezone(zone).date()),
                "sent_by_another": copies.sent_by_another(session, submission, one),
            }
            for kind, one in evidence.items()
        },
        "titles_match": evidence[DocumentKind.TAX_CERTIFICATE].match_with(
            evidence[DocumentKind.AGENCY_LICENCE].readings
        ),
        "tax_number_taken": copies.is_tax_number_taken(session, submission),
        "earlier_tries_seconds": [int((sent_at - one.created_at).total_seconds()) for one in session.scalars(recent)],
        "stopped_by_reviewer": reviewed is not None and (reviewed.held or reviewed.state == SubmissionState.REFUSED),
    }


def _keep(session: Session, submission: Submission, evidence: Mapping[DocumentKind, Evidence]) -> None:
    for stored in submission.documents:
        one = evidence[DocumentKind(stored.kind)]
        stored.sent_file = None if one.file == stored.file else stored.file
        stored.file, stored.page, stored.previews = one.file, one.page_index, one.previews
        stored.state, stored.company, stored.number = (
            one.state,
            " / ".join(dict.fromkeys(one.titles)) or None,
            one.number,
        )
        session.add_all(DocumentKey(key=key, document_id=stored.id) for key in one.keys)


def _feed_risk(session: Session, submission: Submission, decision: Decision, points: Mapping[str, int]) -> None:
    """Add the points to the risk profile as one signal, so that reviewers cannot learn each signal's points there."""
    fired = {reason["signal"].removeprefix("document.") for reason in decision.reasons}
    if submission.state != SubmissionState.APPROVED:
        suspicious = fired & set(points) - {"unreadable", "missing_data"}
        risk.add_signal(
            session, decision.person_id, decision.id, "documents", sum(points[signal] for signal in suspicious)
        )
