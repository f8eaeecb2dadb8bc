"""Webhooks' endpoints, and what waits for them."""

import base64
import secrets
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pydantic_core import to_json
from sqlalchemy import exists, select, update
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_lock, find
from muhur.base.encryption.cipher import Cipher
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.shared.messages import destinations
from muhur.shared.messages.models import Delivery, DeliveryState, Endpoint, Outgoing, OutgoingState

MAX_URL = 2000
OLD_SECRET_HOURS, MOST_OLD_SECRET_HOURS = 24, 720
MOST_OLD_SECRETS = 5

DECLARED: set[str] = set()
"""The types in the features' `webhooks`. `runtime/features.py` fills it."""

_ENDPOINTS = Prepared(select(Endpoint.id).with_for_update(read=True, key_share=True))


class TooManySecrets(Refusal):
    status = 409
    message = N_("%(count)s old secrets still sign. Wait until one runs out, or end them at once.")


class AlreadyAdded(Refusal):
    status = 409
    field = "url"
    message = N_("Webhook %(number)s already has this address. A second would get everything twice.")


def announce(session: Session, what: str, data: Callable[[], dict[str, Any]]) -> None:
    """Queue a webhook for every endpoint. `data` is called only if there is an endpoint."""
    announce_all(session, [(what, data)])


def announce_all(session: Session, news: Sequence[tuple[str, Callable[[], dict[str, Any]]]]) -> None:
    for what, _ in news:
        _require_declared(what)
    if news and (endpoints := _ENDPOINTS.run(session.connection())):
        for what, data in news:
            queue(session, [endpoint_id for (endpoint_id,) in endpoints], new_message_id(), what, data())


def new_message_id() -> str:
    return f"msg_{secrets.token_hex(16)}"


def queue(session: Session, endpoint_ids: Iterable[int], message_id: str, what: str, data: dict[str, Any]) -> None:
    _require_declared(what)
    now = clock.now()
    body = to_json({"type": what, "timestamp": now, "data": data}).decode()
    for endpoint_id in endpoint_ids:
        session.add(Delivery(endpoint_id=endpoint_id, message_id=message_id, type=what, body=body, due_at=now))


def add_endpoint(cipher: Cipher, session: Session, url: str, actor: Actor, *, takes_messages: bool = False) -> Endpoint:
    checked = destinations.checked(typed.text(url, "url", MAX_URL), destinations.allowed_networks())
    secret = cipher.encrypt(session, _new_secret())
    endpoint = Endpoint(url=checked.url, secret=secret, resting_until=clock.now(), takes_messages=takes_messages)
    session.add(endpoint)
    session.flush()
    decisions.append(
        session, "webhook", str(endpoint.id), {"step": "added"}, {"by": actor.id, "messages": takes_messages}
    )
    return endpoint


def refuse_repeat(session: Session, url: str) -> None:
    """For the page, where a second press is a mistake. A program may want two secrets for one address."""
    checked = destinations.checked(typed.text(url, "url", MAX_URL), destinations.allowed_networks())
    advisory_lock(session, "webhook endpoints")
    if number := session.scalar(select(Endpoint.id).where(Endpoint.url == checked.url).limit(1)):
        raise AlreadyAdded(number=number)


def remove_endpoint(session: Session, endpoint_id: int, actor: Actor) -> None:
    session.delete(find(session, Endpoint, endpoint_id))
    session.flush()
    is_queued = exists().where(Delivery.message_id == Outgoing.message_id)
    stranded = update(Outgoing).where(Outgoing.state == OutgoingState.ANNOUNCED, ~is_queued)
    session.execute(stranded.values(state=OutgoingState.WAITING))
    decisions.append(session, "webhook", str(endpoint_id), {"step": "removed"}, {"by": actor.id})


def rotate_secret(
    cipher: Cipher, session: Session, endpoint_id: int, actor: Actor, old_hours: int = OLD_SECRET_HOURS
) -> Endpoint:
    """Give an endpoint a new secret. The present one signs too for `old_hours`, and no older one for longer.

    A second rotation keeps the first's old secret, which may still be the only one that the receiver knows.
    """
    endpoint, until = find(session, Endpoint, endpoint_id, lock=True), int(clock.now().timestamp()) + 3600 * old_hours
    old = {secret: min(end, until) for secret, end in endpoint.valid_old_secrets.items()}
    if old_hours and len(old) >= MOST_OLD_SECRETS:
        raise TooManySecrets(count=len(old))
    endpoint.old_secrets = {**old, endpoint.secret: until} if old_hours else {}
    endpoint.secret = cipher.encrypt(session, _new_secret())
    decisions.append(session, "webhook", str(endpoint.id), {"step": "rotated"}, {"by": actor.id, "hours": old_hours})
    return endpoint


def disable(session: Session, endpoint: Endpoint) -> None:
    endpoint.disabled_at = clock.now()
    decisions.append(session, "webhook", str(endpoint.id), {"step": "disabled"}, {"status": 410})


def enable(session: Session, endpoint_id: int, actor: Actor) -> Endpoint:
    """Send to a disabled endpoint again, beginning with what waited meanwhile."""
    endpoint = find(session, Endpoint, endpoint_id, lock=True)
    if endpoint.disabled_at is not None:
        endpoint.disabled_at, endpoint.resting_until = None, clock.now()
        decisions.append(session, "webhook", str(endpoint.id), {"step": "enabled"}, {"by": actor.id})
    return endpoint


def disabled(session: Session) -> list[int]:
    return list(session.scalars(select(Endpoint.id).where(Endpoint.disabled_at.is_not(None)).order_by(Endpoint.id)))


def send_again(session: Session, endpoint_id: int, actor: Actor) -> None:
    """Enable an endpoint, and make all its undelivered webhooks due now, including those that were given up on."""
    endpoint, now = enable(session, endpoint_id, actor), clock.now()
    endpoint.resting_until = now
    undelivered = update(Delivery).where(Delivery.endpoint_id == endpoint.id, Delivery.state != DeliveryState.DELIVERED)
    session.execute(undelivered.values(state=DeliveryState.WAITING, attempts=0, due_at=now))


def _require_declared(what: str) -> None:
    if what not in DECLARED:
        raise LookupError(f"No feature declares the webhook {what} in its `webhooks`.")


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
