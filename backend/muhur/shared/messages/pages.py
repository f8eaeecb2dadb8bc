from typing import Any

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.paging import Page, newest_first
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import Admin, PersonReader, SignedInCitizen
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Field, Id, IdFilter, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.shared.messages import carriers, letters, service, told, webhooks
from muhur.shared.messages.models import Delivery, Endpoint, Notification

WEBHOOKS = "/app/staff/inbox/webhooks"

router = page_router()


@router.get("/me/messages")
def messages(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Notification, service.of(citizen.id), cursor)
        _mark_seen(platform, page)
        return render(request, "messages/messages.html", page=page)


@router.get("/staff/inbox")
def inbox(
    request: Request, platform: PlatformOf, _staff: PersonReader, person: IdFilter = None, cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Notification, service.of(person), cursor)
        readers = session.scalars(select(Person).where(Person.id.in_({notice.person_id for notice in page.items})))
        return render(
            request,
            "messages/inbox.html",
            page=page,
            people={each.id: each for each in readers},
            carried=told.carriers_of(session, page.items),
            channels=carriers.available(platform, session),
        )


@router.get("/staff/inbox/webhooks")
def webhook_list(request: Request, platform: PlatformOf, _staff: Admin, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        endpoints = session.scalars(select(Endpoint).order_by(Endpoint.id)).all()
        page = newest_first(session, Delivery, select(Delivery), cursor)
        return render(
            request, "messages/webhooks.html", endpoints=endpoints, page=page, old_hours=webhooks.OLD_SECRET_HOURS
        )


@router.post("/staff/inbox/webhooks")
def add_webhook(
    request: Request, platform: PlatformOf, staff: Admin, url: Field = "", messages: Field = ""
) -> Response:
    with platform.db.write() as session:
        webhooks.add_endpoint(platform.cipher, session, url, staff, takes_messages=bool(messages))
    return redirect(request, WEBHOOKS)


@router.post("/staff/inbox/webhooks/{webhook_id}/remove")
def remove_webhook(request: Request, platform: PlatformOf, staff: Admin, webhook_id: Id) -> Response:
    with platform.db.write() as session:
        webhooks.remove_endpoint(session, webhook_id, staff)
    return redirect(request, WEBHOOKS)


@router.post("/staff/inbox/webhooks/{webhook_id}/retry")
def retry_webhook(request: Request, platform: PlatformOf, staff: Admin, webhook_id: Id) -> Response:
    with platform.db.write() as session:
        webhooks.send_again(session, webhook_id, staff)
    return redirect(request, WEBHOOKS)


@router.post("/staff/inbox/webhooks/{webhook_id}/enable")
def enable_webhook(request: Request, platform: PlatformOf, staff: Admin, webhook_id: Id) -> Response:
    with platform.db.write() as session:
        webhooks.enable(session, webhook_id, staff)
    return redirect(request, WEBHOOKS)


@router.post("/staff/inbox/webhooks/{webhook_id}/rotate-secret")
def rotate_webhook_secret(
    request: Request, platform: PlatformOf, staff: Admin, webhook_id: Id, at_once: Field = "", seen: Field = ""
) -> Response:
    with platform.db.write() as session:
        if is_stale(seen, find(session, Endpoint, webhook_id, lock=True).secret):
            raise ChangedMeanwhile(N_("This secret has been replaced since you opened the page."))
        webhooks.rotate_secret(platform.cipher, session, webhook_id, staff, 0 if at_once else webhooks.OLD_SECRET_HOURS)
    return redirect(request, WEBHOOKS)


def latest(platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    news = service.of(person.id).where(Notification.code != service.LINK)
    page = newest_first(session, Notification, news, None, limit=3)
    _mark_seen(platform, page)
    return {"page": page}


def of_person(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    page = newest_first(session, Notification, service.of(person.id), None, limit=3)
    is_unreached = person.wallet is not None and bool(letters.untold(session, person.id))
    return {"page": page, "carried": told.carriers_of(session, page.items), "is_unreached": is_unreached}


def _mark_seen(platform: Platform, page: Page[Notification]) -> None:
    told.mark_seen(platform, Notification.id.in_([notice.id for notice in page.items]))
