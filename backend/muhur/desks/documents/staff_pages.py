from typing import Annotated, Any

from fastapi import Depends, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import Clerk, staff_with
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.documents import reviews, service
from muhur.desks.documents.models import Application, Submission
from muhur.desks.documents.reviews import REASONS, Action, Shelf
from muhur.desks.documents.schemas import ReviewSummary, ReviewView

router = page_router("/staff/documents")

DOCUMENT_READERS = (Role.CLERK, Role.AUDITOR)
DocumentReader = Annotated[Actor, Depends(staff_with(*DOCUMENT_READERS))]


@router.get("")
def queue(
    request: Request, platform: PlatformOf, _staff: DocumentReader, shelf: Shelf = Shelf.WAITING, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        page = reviews.shelf(session, shelf, cursor)
        rows = [ReviewSummary.of(one, phrasing(request)) for one in page.items]
    return render(request, "documents/queue.html", rows=rows, page=page, shelf=shelf, shelves=list(Shelf))


@router.get("/{review_id}")
def review_page(request: Request, platform: PlatformOf, _staff: DocumentReader, review_id: Id) -> Response:
    with platform.db.read() as session:
        submission = reviews.scored(session, review_id)
        view = ReviewView.whole(session, submission, phrasing(request))
        latest = service.latest(session, submission.application_id)
        newer = latest.id if submission.replaced and latest.decision else None
    return render(request, "documents/review.html", review=view, reasons=REASONS, newer=newer)


@router.get("/{review_id}/pages/{number}")
def masked_page(platform: PlatformOf, _staff: DocumentReader, review_id: Id, number: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, reviews.preview(session, review_id, number))


@router.post("/{review_id}/decision")
def decide(
    request: Request,
    platform: PlatformOf,
    staff: Clerk,
    review_id: Id,
    action: Field = "",
    reason: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        reviews.decide(platform, session, review_id, staff, typed.choice(action, "action", Action), reason, seen)
    return redirect(request, "/app/staff/documents")


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    tries = select(Submission).join(Application).where(Application.person_id == person.id)
    scored = tries.where(Submission.decision_id.is_not(None)).order_by(Submission.id.desc())
    return {"tries": session.scalars(scored.limit(10)).all()}
