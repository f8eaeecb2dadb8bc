from typing import Any

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur import typed
from muhur.auth.guards import Clerk, RecordReader
from muhur.documents import reviews, service
from muhur.documents.models import Application, Submission
from muhur.documents.reviews import REASONS, Action, Shelf
from muhur.documents.schemas import ReviewSummary, ReviewView
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.web import photos
from muhur.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.web.rendering import phrasing, redirect, render

router = page_router("/staff/documents")


@router.get("")
def queue(
    request: Request, platform: PlatformOf, _staff: RecordReader, shelf: Shelf = Shelf.WAITING, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        page = reviews.shelf(session, shelf, cursor)
        rows = [ReviewSummary.of(one, phrasing(request)) for one in page.items]
    return render(request, "documents/queue.html", rows=rows, page=page, shelf=shelf, shelves=list(Shelf))


@router.get("/{review_id}")
def review_page(request: Request, platform: PlatformOf, _staff: RecordReader, review_id: Id) -> Response:
    with platform.db.read() as session:
        submission = reviews.scored(session, review_id)
        view = ReviewView.whole(session, submission, phrasing(request))
        latest = service.latest(session, submission.application_id)
        newer = latest.id if submission.replaced and latest.decision else None
    return render(request, "documents/review.html", review=view, reasons=REASONS, newer=newer)


@router.get("/{review_id}/pages/{number}")
def masked_page(platform: PlatformOf, _staff: RecordReader, review_id: Id, number: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, reviews.preview(session, review_id, number))


@router.post("/{review_id}/decision")
def decide(
    request: Request, platform: PlatformOf, staff: Clerk, review_id: Id, action: Field = "", reason: Field = ""
) -> Response:
    with platform.db.write() as session:
        reviews.decide(session, review_id, staff, typed.choice(action, "action", Action), reason)
    return redirect(request, "/app/staff/documents")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    tries = select(Submission).join(Application).where(Application.person_id == person.id)
    scored = tries.where(Submission.decision_id.is_not(None)).order_by(Submission.id.desc())
    return {"tries": session.scalars(scored.limit(10)).all()}
