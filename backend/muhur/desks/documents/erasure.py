"""What erasing a person means at this desk."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import any_row
from muhur.base.disclosure import Shown, Why, Withheld
from muhur.base.feature import Erasure
from muhur.base.refusals import N_
from muhur.core.people.models import Person
from muhur.desks.documents.models import Application, Document, DocumentKey, Submission, SubmissionState


def _obstacles(session: Session, person: Person) -> dict[str, object]:
    theirs = select(Submission.id).join(Application).where(Application.person_id == person.id)
    return {"reading": any_row(session, theirs.where(Submission.state == SubmissionState.READING))}


ERASURE = Erasure(
    owned=[Application.person_id, Submission.application_id, Document.submission_id, DocumentKey.document_id],
    files=[Document.file, Document.sent_file, Document.previews],
    obstacles=_obstacles,
    lock=lambda _person: "documents",
)


DISCLOSURE: list[Shown | Withheld] = [
    Shown(Application, N_("Applications"), without=[Application.token_hash]),
    Shown(
        Submission,
        N_("What you entered in applications"),
        without=[Submission.priority, Submission.queued, Submission.held, Submission.review_id],
    ),
    Shown(
        Document,
        N_("Company documents"),
        without=[Document.state, Document.company, Document.number, Document.previews],
    ),
    Withheld(DocumentKey, Why.CHECKS),
]
