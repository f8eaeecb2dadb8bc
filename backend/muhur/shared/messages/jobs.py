"""Sending webhooks as Standard Webhooks describes: signed, at least once, and again after growing pauses."""

from datetime import timedelta
from importlib.metadata import version
from typing import Any

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session
from standardwebhooks import Webhook
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool, Timeout
from urllib3.exceptions import ConnectTimeoutError, HTTPError
from urllib3.util import Url

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal
from muhur.shared.messages import announcing, destinations
from muhur.shared.messages.models import Delivery, DeliveryState, Endpoint
from muhur.shared.messages.retries import CLAIM, PAUSES, TIMEOUT_SECONDS, TURN, next_attempt

BATCH = 200
MAX_ADDRESSES = 3

_AGENT = f"Muhur/{version('muhur')}"


def due(_platform: Platform, session: Session) -> list[int]:
    """The first due delivery of each endpoint. Its job also sends that endpoint's later deliveries."""
    ready = session.scalars(select(Endpoint.id).where(Endpoint.resting_until <= clock.now())).all()
    return [first.id for endpoint_id in ready if (first := session.scalar(_waiting(endpoint_id).limit(1)))]


def deliver(platform: Platform, delivery_id: int) -> None:
    started = clock.now()
    with platform.db.write(quiet=True) as session:
        endpoint_id = session.scalar(select(Delivery.endpoint_id).where(Delivery.id == delivery_id))
        claim = update(Endpoint).where(Endpoint.id == endpoint_id, Endpoint.resting_until <= started)
        endpoint = session.scalar(claim.values(resting_until=started + CLAIM).returning(Endpoint))
        if endpoint is None:
            return
        waiting = session.scalars(_waiting(endpoint.id).limit(BATCH)).all()
    results, error = {}, None
    for delivery in waiting:
        error = _attempt(endpoint, delivery)
        results[delivery.id] = _after(delivery, error)
        if error or clock.now() - started > TURN:
            break
    with platform.db.write() as session:
        for attempted, result in results.items():
            session.execute(update(Delivery).where(Delivery.id == attempted).values(result))
        if endpoint.takes_messages:
            announcing.follow(session, list(results))
        rest = clock.now() + (PAUSES[0] if error else timedelta())
        session.execute(update(Endpoint).where(Endpoint.id == endpoint.id).values(resting_until=rest))


def _waiting(endpoint_id: int) -> Select[Delivery]:
    query = select(Delivery).where(Delivery.endpoint_id == endpoint_id, Delivery.state == DeliveryState.WAITING)
    return query.where(Delivery.due_at <= clock.now()).order_by(Delivery.due_at, Delivery.id)


def _after(delivery: Delivery, error: str | None) -> dict[str, Any]:
    result = {"attempts": delivery.attempts + 1, "last_error": error}
    if error is not None and (due_at := next_attempt(delivery.attempts + 1)):
        return {**result, "due_at": due_at}
    return {**result, "state": DeliveryState.FAILED if error else DeliveryState.DELIVERED}


def _attempt(endpoint: Endpoint, delivery: Delivery) -> str | None:
    """What went wrong, if anything."""
    now = clock.now()
    headers = {
        "Content-Type": "application/json",
        "User-Agent": _AGENT,
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(endpoint.secret).sign(delivery.message_id, now, delivery.body),
    }
    try:
        allowed = destinations.allowed_networks()
        url = destinations.checked(endpoint.url, allowed)
        *earlier, last = destinations.resolve(url, allowed)[:MAX_ADDRESSES]
        for address in earlier:
            try:
                return _post(url, address, headers, delivery.body)
            except ConnectTimeoutError:
                continue
        return _post(url, last, headers, delivery.body)
    except Refusal as refusal:
        return str(refusal)
    except (HTTPError, OSError) as error:
        return type(error).__name__


def _post(url: Url, address: str, headers: dict[str, str], body: str) -> str | None:
    """Send one webhook. A redirect counts as a failure, since following it would bypass the check of the address."""
    name = destinations.host_of(url)
    if url.scheme == "https":
        pool: HTTPConnectionPool = HTTPSConnectionPool(
            address, url.port or 443, server_hostname=name, assert_hostname=name
        )
    else:
        pool = HTTPConnectionPool(address, url.port or 80)
    with pool:
        response = pool.urlopen(
            "POST",
            url.request_uri,
            body.encode(),
            {**headers, "Host": url.netloc or name},
            retries=False,
            redirect=False,
            timeout=Timeout(total=TIMEOUT_SECONDS),
            preload_content=False,
        )
        response.close()
    return None if 200 <= response.status < 300 else f"HTTP {response.status}"
