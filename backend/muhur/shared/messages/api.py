from datetime import datetime

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.base.encryption.cipher import Cipher
from muhur.core.access.guards import AdminKey, PersonReaderKey
from muhur.core.people import service as people
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.phrasing import Phrasing
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Body, Listing, View
from muhur.shared.messages import service, told, webhooks
from muhur.shared.messages.models import Delivery, Endpoint, Notification

router = APIRouter(tags=["notifications"])


class NotificationView(BaseModel):
    notification_id: int
    user_id: str
    channel: str
    message: str
    sent_at: datetime

    @classmethod
    def of(cls, session: Session, notice: Notification, say: Phrasing) -> "NotificationView":
        return cls(
            notification_id=notice.id,
            user_id=session.get_one(Person, notice.person_id).user_id,
            channel=notice.values.get("channel", service.CHANNEL),
            message=service.text(notice, say),
            sent_at=notice.created_at,
        )


class OutgoingView(View):
    channel: str
    state: str
    attempts: int
    last_error: str | None
    finished_at: datetime | None


class FollowedNotification(NotificationView):
    seen_at: datetime | None
    deliveries: list[OutgoingView]


class NewEndpoint(Body):
    url: str
    messages: bool = Field(default=False, description="Whether this address carries messages to people.")


class EndpointView(View):
    webhook_id: int = Field(validation_alias="id")
    url: str
    secret: str
    messages: bool = Field(validation_alias="takes_messages")
    disabled_at: datetime | None = Field(description="When it answered 410. Nothing is sent until it is enabled.")
    old_secret_until: datetime | None = Field(description="Until when a replaced secret signs too.")

    @classmethod
    def of(cls, cipher: Cipher, endpoint: Endpoint) -> "EndpointView":
        return cls.model_validate(endpoint).model_copy(update={"secret": cipher.decrypt(endpoint.secret)})


class Rotation(Body):
    old_secret_hours: int = Field(
        default=webhooks.OLD_SECRET_HOURS,
        ge=0,
        le=webhooks.MOST_OLD_SECRET_HOURS,
        description="How long the present secret signs too. With 0, it and all older ones end at once.",
    )


class DeliveryView(View):
    message_id: str
    type: str
    state: str
    attempts: int
    last_error: str | None
    created_at: datetime


@router.get("/notifications")
def list_notifications(
    request: Request,
    platform: PlatformOf,
    _key: PersonReaderKey,
    user_id: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[FollowedNotification]:
    """What people were told, in the language of `Accept-Language`, and how it went to them."""
    with platform.db.read() as session:
        page = newest_first(session, Notification, service.of(people.id_filter(session, None, user_id)), cursor, limit)
        say, carried = phrasing(request), told.carriers_of(session, page.items)
        items = [
            FollowedNotification(
                **dict(NotificationView.of(session, notice, say)),
                seen_at=notice.seen_at,
                deliveries=[OutgoingView.model_validate(outgoing) for outgoing in carried[notice.id]],
            )
            for notice in page.items
        ]
        return Listing(items=items, next=page.next)


@router.get("/webhooks")
def list_webhooks(platform: PlatformOf, _key: AdminKey, cursor: Cursor = None) -> Listing[EndpointView]:
    """The addresses that get webhooks, newest first, each with its signing secret."""
    with platform.db.read() as session:
        page = newest_first(session, Endpoint, select(Endpoint), cursor)
        return Listing(items=[EndpointView.of(platform.cipher, endpoint) for endpoint in page.items], next=page.next)


@router.post("/webhooks", status_code=201)
def add_webhook(platform: PlatformOf, key: AdminKey, new: NewEndpoint) -> EndpointView:
    """Register an address for every type of webhook, and get its signing secret.

    Each call adds one, so an address that is registered twice gets everything twice.
    """
    with platform.db.write() as session:
        endpoint = webhooks.add_endpoint(platform.cipher, session, new.url, key, takes_messages=new.messages)
        return EndpointView.of(platform.cipher, endpoint)


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(platform: PlatformOf, key: AdminKey, webhook_id: Id) -> None:
    """Stop sending to an address, and drop what waits for it. A repeat gets 404."""
    with platform.db.write() as session:
        webhooks.remove_endpoint(session, webhook_id, key)


@router.get("/webhooks/{webhook_id}/deliveries")
def list_deliveries(
    platform: PlatformOf, _key: AdminKey, webhook_id: Id, cursor: Cursor = None, limit: Limit = 50
) -> Listing[DeliveryView]:
    """The webhooks for one address, newest first, with their attempts and the last error."""
    with platform.db.read() as session:
        query = select(Delivery).where(Delivery.endpoint_id == find(session, Endpoint, webhook_id).id)
        page = newest_first(session, Delivery, query, cursor, limit)
        return Listing(items=[DeliveryView.model_validate(delivery) for delivery in page.items], next=page.next)


@router.post("/webhooks/{webhook_id}/retry", status_code=204)
def retry_deliveries(platform: PlatformOf, key: AdminKey, webhook_id: Id) -> None:
    """Send all that was not delivered again, now. This enables a disabled webhook."""
    with platform.db.write() as session:
        webhooks.send_again(session, webhook_id, key)


@router.post("/webhooks/{webhook_id}/enable")
def enable_webhook(platform: PlatformOf, key: AdminKey, webhook_id: Id) -> EndpointView:
    """Send to an address that answered 410 again, beginning with what waited meanwhile."""
    with platform.db.write() as session:
        return EndpointView.of(platform.cipher, webhooks.enable(session, webhook_id, key))


@router.post("/webhooks/{webhook_id}/rotate-secret")
def rotate_webhook_secret(
    platform: PlatformOf, key: AdminKey, webhook_id: Id, rotation: Rotation | None = None
) -> EndpointView:
    """Make a new signing secret with each call. For a while, each webhook has a signature by the old one too."""
    with platform.db.write() as session:
        hours = (rotation or Rotation()).old_secret_hours
        endpoint = webhooks.rotate_secret(platform.cipher, session, webhook_id, key, hours)
        return EndpointView.of(platform.cipher, endpoint)
