"""Sending webhooks as Standard Webhooks describes: signed, at least once, and again after growing pauses."""

import logging
import threading
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.shared.messages import announcing, posting, webhooks
from muhur.shared.messages.models import Delivery, DeliveryState, Endpoint
from muhur.shared.messages.posting import Failure
from muhur.shared.messages.retries import CLAIM, PAUSES, TURN, next_attempt

log = logging.getLogger(__name__)

BATCH = 200
JOB_SECONDS = 0.5
"""How long a worker's job waits for an endpoint. The sending then goes on without it, so that other jobs can run."""


def due(_platform: Platform, session: Session) -> list[int]:
    """The first due delivery of each endpoint. Its job also sends that endpoint's later deliveries."""
    ready = session.scalars(select(Endpoint.id).where(*_is_ready(clock.now()))).all()
    return [first.id for endpoint_id in ready if (first := session.scalar(_waiting(endpoint_id).limit(1)))]


def deliver(platform: Platform, delivery_id: int) -> None:
    """Claim the delivery's endpoint and send to it. The claim allows each endpoint one thread at a time."""
    now = clock.now()
    with platform.db.write(quiet=True) as session:
        endpoint_id = session.scalar(select(Delivery.endpoint_id).where(Delivery.id == delivery_id))
        claim = update(Endpoint).where(Endpoint.id == endpoint_id, *_is_ready(now))
        endpoint = session.scalar(claim.values(resting_until=now + CLAIM).returning(Endpoint))
        if endpoint is None:
            return
        waiting = session.scalars(_waiting(endpoint.id).limit(BATCH)).all()
    if platform.worker_id is None:
        _send(platform, endpoint, waiting)
        return
    sender = threading.Thread(target=_send_logged, args=[platform, endpoint, waiting], name="webhooks", daemon=True)
    sender.start()
    sender.join(JOB_SECONDS)


def _send_logged(platform: Platform, endpoint: Endpoint, waiting: Sequence[Delivery]) -> None:
    try:
        _send(platform, endpoint, waiting)
    except Exception:
        log.exception("Sending to webhook %s failed. It is tried again when its claim runs out.", endpoint.id)


def _send(platform: Platform, endpoint: Endpoint, waiting: Sequence[Delivery]) -> None:
    # Without the key this raises before any attempt is counted, so the webhooks wait and are not given up on.
    secrets = [platform.cipher.decrypt(each) for each in (endpoint.secret, *endpoint.valid_old_secrets)]
    started, results, failure = clock.now(), {}, None
    for delivery in waiting:
        failure = posting.attempt(endpoint, secrets, delivery)
        results[delivery.id] = _after(delivery, failure)
        if failure or clock.now() - started > TURN:
            break
    with platform.db.write() as session:
        stored = session.get(Endpoint, endpoint.id, with_for_update={"key_share": True})
        if stored is None:
            return
        for attempted, result in results.items():
            session.execute(update(Delivery).where(Delivery.id == attempted).values(result))
        stored.resting_until = _no_sooner(clock.now() + PAUSES[0], failure) if failure else clock.now()
        given_up = _disable(session, stored) if failure and failure.is_gone else []
        if endpoint.takes_messages:
            announcing.follow(session, [*results, *given_up])


def _disable(session: Session, endpoint: Endpoint) -> Sequence[int]:
    """Returns the deliveries given up on: messages to people, whom staff must now reach in another way."""
    log.warning("Webhook %s answered 410 and is disabled until an admin enables it.", endpoint.id)
    webhooks.disable(session, endpoint)
    if not endpoint.takes_messages:
        return []
    messages = update(Delivery).where(
        Delivery.endpoint_id == endpoint.id, Delivery.state == DeliveryState.WAITING, Delivery.type == announcing.TYPE
    )
    failed = messages.values(state=DeliveryState.FAILED, last_error="HTTP 410")
    return session.scalars(failed.returning(Delivery.id)).all()


def _is_ready(now: datetime) -> list[Any]:
    return [Endpoint.resting_until <= now, Endpoint.disabled_at.is_(None)]


def _waiting(endpoint_id: int) -> Select[Delivery]:
    query = select(Delivery).where(Delivery.endpoint_id == endpoint_id, Delivery.state == DeliveryState.WAITING)
    return query.where(Delivery.due_at <= clock.now()).order_by(Delivery.due_at, Delivery.id)


def _after(delivery: Delivery, failure: Failure | None) -> dict[str, Any]:
    result = {"attempts": delivery.attempts + 1, "last_error": failure.reason if failure else None}
    if failure and failure.is_gone:
        return result
    if failure and (due_at := next_attempt(delivery.attempts + 1)):
        return {**result, "due_at": _no_sooner(due_at, failure)}
    return {**result, "state": DeliveryState.FAILED if failure else DeliveryState.DELIVERED}


def _no_sooner(moment: datetime, failure: Failure) -> datetime:
    return max(moment, failure.not_before or moment)
