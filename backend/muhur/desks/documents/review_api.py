from fastapi import APIRouter, Request, Response
from pydantic import Field

from muhur.core.access.guards import ClerkKey, RecordReaderKey
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Body, Listing
from muhur.desks.documents import reviews
from muhur.desks.documents.reviews import REASONS, Action, Shelf
from muhur.desks.documents.schemas import ReviewSummary, ReviewView

router = APIRouter(prefix="/document-reviews", tags=["document reviews"])


class ReviewerDecision(Body):
    action: Action
    reason: str = Field(description=" ".join(f"For `{action}`: {', '.join(each)}." for action, each in REASONS.items()))


@router.get("")
def list_document_reviews(
    request: Request,
    platform: PlatformOf,
    _key: RecordReaderKey,
    shelf: Shelf = Shelf.WAITING,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[ReviewSummary]:
    """The queue of applications for a reviewer, by priority and then oldest first."""
    with platform.db.read() as session:
        page = reviews.shelf(session, shelf, cursor, limit)
        return Listing(items=[ReviewSummary.of(one, phrasing(request)) for one in page.items], next=page.next)


@router.get("/{review_id}")
def get_document_review(request: Request, platform: PlatformOf, _key: RecordReaderKey, review_id: Id) -> ReviewView:
    """What was read from an application's documents, beside what was entered. Numbers are masked."""
    with platform.db.read() as session:
        return ReviewView.whole(session, reviews.scored(session, review_id), phrasing(request))


@router.get("/{review_id}/pages/{number}", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
def get_masked_page(platform: PlatformOf, _key: RecordReaderKey, review_id: Id, number: Id) -> Response:
    """A picture of one page of the documents, with its numbers masked. A review's `documents` list their pages."""
    with platform.db.read() as session:
        return photos.show(platform, reviews.preview(session, review_id, number))


@router.post("/{review_id}/decision")
def decide_document_review(
    request: Request, platform: PlatformOf, key: ClerkKey, review_id: Id, body: ReviewerDecision
) -> ReviewView:
    """Approve, refuse, ask for new documents, or hold. 409 when someone has decided, or new documents came."""
    with platform.db.write() as session:
        submission = reviews.decide(platform, session, review_id, key, body.action, body.reason)
        return ReviewView.whole(session, submission, phrasing(request))
