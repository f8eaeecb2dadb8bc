"""Webhooks' endpoints, and what waits for them."""

import base64
import secrets
from collections.abc import Callable, Iterable
from typing import Any

from pydantic_core import to_json
from sqlalchemy import exists, select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import find
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.shared.messages import destinations
from muhur.shared.messages.models import Delivery, DeliveryState, Endpoint, Outgoing, OutgoingState

MAX_URL = 2000

_ENDPOINTS = Prepared(select(Endpoint.id).with_for_update(read=True, key_share=True))


def announce(session: Session, what: str, data: Callable[[], dict[str, Any]]) -> None:
    """Queue a webhook for every endpoint. `data` is called only if there is an endpoint."""
    if endpoints := _ENDPOINTS.run(session.connection()):
        queue(session, [endpoint_id for (endpoint_id,) in endpoints], new_message_id(), what, data())


def new_message_id() -> str:
    return f"msg_{secrets.token_hex(16)}"


def queue(session: Session, endpoint_ids: Iterable[int], message_id: str, what: str, data: dict[str, Any]) -> None:
    now = clock.now()
    body = to_json({"type": what, "timestamp": now, "data": data}).decode()
    for endpoint_id in endpoint_ids:
        session.add(Delivery(endpoint_id=endpoint_id, message_id=message_id, type=what, body=body, due_at=now))


def add_endpoint(session: Session, url: str, actor: Actor, *, takes_messages: bool = False) -> Endpoint:
    checked = destinations.checked(typed.text(url, "url", MAX_URL), destinations.allowed_networks())
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    endpoint = Endpoint(url=checked.url, secret=secret, resting_until=clock.now(), takes_messages=takes_messages)
    session.add(endpoint)
    session.flush()
    decisions.append(
        session, "webhook", str(endpoint.id), {"step": "added"}, {"by": actor.id, "messages": takes_messages}
    )
    return endpoint


def remove_endpoint(session: Session, endpoint_id: int, actor: Actor) -> None:
    session.delete(find(session, Endpoint, endpoint_id))
    session.flush()
    is_queued = exists().where(Delivery.message_id == Outgoing.message_id)
    stranded = update(Outgoing).where(Outgoing.state == OutgoingState.ANNOUNCED, ~is_queued)
    session.execute(stranded.values(state=OutgoingState.WAITING))
    decisions.append(session, "webhook", str(endpoint_id), {"step": "removed"}, {"by": actor.id})


def send_again(session: Session, endpoint_id: int) -> None:
    """Make all of an endpoint's undelivered webhooks due now, including those that were given up on."""
    endpoint, now = find(session, Endpoint, endpoint_id), clock.now()
    endpoint.resting_until = now
    undelivered = update(Delivery).where(Delivery.endpoint_id == endpoint.id, Delivery.state != DeliveryState.DELIVERED)
    session.execute(undelivered.values(state=DeliveryState.WAITING, attempts=0, due_at=now))
