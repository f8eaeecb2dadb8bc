"""The applicant's side: applying, following the application, and trying again."""

import secrets
from datetime import timedelta
from hashlib import sha256
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_lock, find
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.core.ledger import proofs
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.documents.intake import Entry
from muhur.desks.documents.models import Application, Document, Submission, SubmissionState
from muhur.shared.messages.service import notify

TRIES_A_DAY = 10
LONGEST_BACKLOG = 200


class StillReading(Refusal):
    status = 409
    message = N_("Your documents are still being read. Wait for the result first.")


class AlreadyApproved(Refusal):
    status = 409
    message = N_("This application is already approved.")


class TooManyUploads(Refusal):
    status = 429
    message = N_("You have reached today's limit of uploads. Try again tomorrow.")


class DeskBusy(Refusal):
    status = 503
    retry_after = 180
    message = N_("Many documents are waiting to be read. Try again in a few minutes.")


def apply(session: Session, entry: Entry, language: str | None = None) -> tuple[Submission, str]:
    """Returns the applicant's token too, of which only a hash is kept."""
    token = secrets.token_urlsafe(32)
    applicant = Person(name=entry.title, email=entry.email, phone=entry.phone, language=language)
    application = Application(person=applicant, token_hash=_digest(token))
    return _submit(session, application, entry), token


def try_again(session: Session, application_id: int, entry: Entry) -> Submission:
    lock_desk(session)
    earlier = replaceable(session, application_id)
    earlier.replaced, earlier.queued = True, False
    applicant = earlier.application.person
    applicant.name = entry.title
    applicant.email, applicant.phone = entry.email or applicant.email, entry.phone or applicant.phone
    return _submit(session, earlier.application, entry)


def replaceable(session: Session, application_id: int) -> Submission:
    """The latest submission. Raises a refusal if the applicant may not replace it now."""
    earlier = latest(session, application_id)
    if earlier.state == SubmissionState.READING:
        raise StillReading
    if earlier.state == SubmissionState.APPROVED:
        raise AlreadyApproved
    is_today = Submission.created_at > clock.now() - timedelta(days=1)
    today = select(func.count()).where(Submission.application_id == application_id, is_today)
    if session.scalars(today).one() >= TRIES_A_DAY:
        raise TooManyUploads
    return earlier


def check_backlog(session: Session) -> None:
    if (
        session.scalars(select(func.count()).where(Submission.state == SubmissionState.READING)).one()
        >= LONGEST_BACKLOG
    ):
        raise DeskBusy


def lock_desk(session: Session) -> None:
    """Allow one change at a time at this desk, since a decision depends on other companies' documents and approvals."""
    advisory_lock(session, "documents")


def by_token(session: Session, token: str) -> Application | None:
    return session.scalar(select(Application).where(Application.token_hash == _digest(token)))


def latest(session: Session, application_id: int) -> Submission:
    query = select(Submission).where(Submission.application_id == application_id, ~Submission.replaced)
    if (submission := session.scalar(query)) is None:
        raise NotFound
    return submission


def tell(session: Session, submission: Submission, state: SubmissionState) -> None:
    submission.state = state
    notify(session, submission.application.person_id, f"document.{state}")


def told_decisions(session: Session, application_id: int) -> list[Decision]:
    """The decisions that the applicant is told of, newest first. A reviewer's hold is not among them."""
    tries = select(Submission).where(Submission.application_id == application_id).order_by(Submission.id.desc())
    return [d for one in session.scalars(tries) for d in (None if one.held else one.review, one.decision) if d]


def receipt(session: Session, application_id: int, decision_id: int) -> dict[str, Any]:
    """A receipt that proves only the result. Facts, reasons and the policy would teach an applicant how to pass."""
    if decision_id not in [decision.id for decision in told_decisions(session, application_id)]:
        raise NotFound
    whole = proofs.receipt(session, find(session, Decision, decision_id).entry)
    return {name: part for name, part in whole.items() if name not in ("facts", "reasons", "policy")}


def _submit(session: Session, application: Application, entry: Entry) -> Submission:
    submission = Submission(
        application=application,
        title=entry.title,
        tax_number=entry.tax_number,
        tursab_number=entry.tursab_number,
        pages=entry.pages,
        documents=[Document(kind=kind, file=file) for kind, file in entry.files.items()],
    )
    session.add(submission)
    session.flush()
    return submission


def _digest(token: str) -> str:
    return sha256(token.encode()).hexdigest()
