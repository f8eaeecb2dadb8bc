"""A company's documents on the page of its case."""

from sqlalchemy import select

from muhur.desks.documents.models import Submission
from muhur.desks.documents.schemas import ReviewView
from muhur.desks.documents.staff_pages import DOCUMENT_READERS
from muhur.shared.cases.evidence import Asked, Section

MOST_TRIES = 5


def section(asked: Asked) -> Section | None:
    """Only the masked pages, as on the review's own page. The files themselves never leave the store."""
    if not asked.reader.has(DOCUMENT_READERS):
        return None
    query = select(Submission).where(Submission.decision_id.in_(asked.decision_ids)).order_by(Submission.id.desc())
    if not (tries := asked.session.scalars(query.limit(MOST_TRIES)).all()):
        return None
    pictures = {
        f"/app/staff/documents/{one.id}/pages/{number}": name
        for one in tries
        for number, name in enumerate((name for document in one.documents for name in document.previews), 1)
    }
    reviews = [ReviewView.whole(asked.session, one, asked.say) for one in tries]
    shows = [one.decision_id or 0 for one in tries]
    return Section("documents/case_section.html", {"reviews": reviews}, 10, pictures, shows=shows)
