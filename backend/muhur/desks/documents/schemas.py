"""All that an applicant or a reviewer is shown. Pages and API both draw on these, so they hide the same things."""

import re
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.core.ledger import proofs
from muhur.core.web.phrasing import Phrasing
from muhur.desks.documents import copies, scoring, service
from muhur.desks.documents.models import LEVELS, DocumentKind, Submission, SubmissionState
from muhur.shared.messages import service as messages
from muhur.shared.messages.models import Notification


class Message(BaseModel):
    created_at: datetime
    text: str


class OwnDecision(BaseModel):
    id: int
    created_at: datetime
    result: SubmissionState
    sealed: bool


class ApplicationView(BaseModel):
    id: int
    title: str
    tax_number: str
    tursab_number: str
    state: SubmissionState
    message: str
    pages: int
    pages_read: int
    wanted: list[DocumentKind] = Field(description="The documents to upload again, where that is known.")
    messages: list[Message]
    decisions: list[OwnDecision]

    @classmethod
    def of(cls, session: Session, submission: Submission, say: Phrasing) -> "ApplicationView":
        told = newest_first(session, Notification, messages.of(submission.application.person_id), None).items
        is_asked = submission.state in (SubmissionState.UPLOAD_AGAIN, SubmissionState.REFUSED)
        return cls(
            id=submission.application_id,
            title=submission.title,
            tax_number=submission.tax_number,
            tursab_number=submission.tursab_number,
            state=SubmissionState(submission.state),
            message=say.word(f"notice.document.{submission.state}"),
            pages=submission.pages,
            pages_read=submission.pages_read,
            wanted=[DocumentKind(one.kind) for one in submission.documents if is_asked and one.state != "read"],
            messages=[Message(created_at=one.created_at, text=say.word(f"notice.{one.code}")) for one in told],
            decisions=[
                OwnDecision(
                    id=one.id,
                    created_at=one.created_at,
                    result=one.result["result"],
                    sealed=proofs.checkpoint_over(session, one.entry) is not None,
                )
                for one in service.told_decisions(session, submission.application_id)
            ],
        )


class NewApplication(ApplicationView):
    token: str = Field(description="Shown once. Send it as `Authorization: Bearer`.")
    link: str = Field(description="The application's page. It holds the token.")


class SignalView(BaseModel):
    code: str
    explanation: str


class ReviewSummary(BaseModel):
    id: int
    application_id: int
    person_id: int
    created_at: datetime
    title: str
    state: SubmissionState
    queued: bool
    held: bool
    replaced: bool
    score: int | None = Field(description="Null once the decision's reasons have been erased.")
    level: str
    signals: list[SignalView]

    @classmethod
    def of(cls, submission: Submission, say: Phrasing) -> "ReviewSummary":
        reasons = submission.decision.reasons if submission.decision else []
        return cls(
            id=submission.id,
            application_id=submission.application_id,
            person_id=submission.application.person_id,
            created_at=submission.created_at,
            title=submission.title,
            state=SubmissionState(submission.state),
            queued=submission.queued,
            held=submission.held,
            replaced=submission.replaced,
            score=int(reasons[0]["values"]["score"]) if reasons else None,
            level=LEVELS[submission.priority],
            signals=[
                SignalView(code=reason["signal"].removeprefix("document."), explanation=say.reason(reason))
                for reason in reasons[1:]
            ],
        )


class DocumentView(BaseModel):
    kind: DocumentKind
    state: str | None
    title: str | None
    title_match: int | None
    entered_number: str | None
    number: str | None
    number_matches: bool | None
    pages: list[int] = Field(description="For `/document-reviews/{id}/pages/{number}`.")


class ReviewView(ReviewSummary):
    match: int | None = Field(description="The entered title against the document that fits it less, in percent.")
    titles_match: int | None
    tax_number_taken: bool = Field(description="Whether another application is approved with this tax number now.")
    earlier_refusals: list[datetime]
    documents: list[DocumentView]

    @classmethod
    def whole(cls, session: Session, submission: Submission, say: Phrasing) -> "ReviewView":
        facts, documents, shown = submission.decision.facts if submission.decision else {}, [], 0
        for one, entered in zip(submission.documents, (submission.tax_number, submission.tursab_number), strict=True):
            measured = facts.get(one.kind, {})
            documents.append(
                DocumentView(
                    kind=DocumentKind(one.kind),
                    state=one.state,
                    title=one.company and re.sub(r"\d{4,}", lambda run: _masked(run[0]), one.company),
                    title_match=measured.get("title_match"),
                    entered_number=_masked(entered),
                    number=one.number and _masked(one.number),
                    number_matches=measured.get("number_matches"),
                    pages=list(range(shown + 1, shown + 1 + len(one.previews))),
                )
            )
            shown += len(one.previews)
        refused = scoring.earlier_tries(submission).where(Submission.state == SubmissionState.REFUSED).limit(20)
        return cls(
            **dict(ReviewSummary.of(submission, say)),
            match=min((one.title_match for one in documents if one.title_match is not None), default=None),
            titles_match=facts.get("titles_match"),
            tax_number_taken=copies.is_tax_number_taken(session, submission),
            earlier_refusals=[one.created_at for one in session.scalars(refused)],
            documents=documents,
        )


def _masked(number: str) -> str:
    hidden = len(number) - min(3, len(number) // 2)
    return "•" * hidden + number[hidden:]
