from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.auth.guards import SignedInCitizen
from muhur.database.queries import newest_first
from muhur.notifications import service
from muhur.notifications.models import Notification
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.web.context import Cursor, PlatformOf, page_router
from muhur.web.rendering import render

router = page_router()


@router.get("/me/messages")
def messages(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Notification, service.of(citizen.id), cursor)
        return render(request, "notifications/messages.html", page=page)


def latest(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"page": newest_first(session, Notification, service.of(person.id), None, limit=3)}
