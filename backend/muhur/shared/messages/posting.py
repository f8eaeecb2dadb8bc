"""One attempt to hand a webhook to its endpoint."""

import socket
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from importlib.metadata import version
from typing import NamedTuple

from standardwebhooks import Webhook
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import ConnectTimeoutError, HTTPError
from urllib3.util import Url

from muhur.base import clock
from muhur.base.refusals import Refusal
from muhur.shared.messages import destinations
from muhur.shared.messages.models import Delivery, Endpoint

TIMEOUT_SECONDS = 20.0
"""To connect, and again to answer."""
MAX_ADDRESSES = 3
LONGEST_RETRY_AFTER = timedelta(days=1)

_AGENT = f"Muhur/{version('muhur')}"


class Failure(NamedTuple):
    reason: str
    is_gone: bool = False
    not_before: datetime | None = None
    """From the answer's `Retry-After`."""


def attempt(endpoint: Endpoint, secrets: Sequence[str], delivery: Delivery) -> Failure | None:
    now = clock.now()
    headers = {
        "Content-Type": "application/json",
        "User-Agent": _AGENT,
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(each).sign(delivery.message_id, now, delivery.body) for each in secrets),
    }
    try:
        allowed = destinations.allowed_networks()
        url = destinations.checked(endpoint.url, allowed)
        *earlier, last = destinations.resolve(url, allowed)[:MAX_ADDRESSES]
        for address in earlier:
            with suppress(ConnectTimeoutError):
                return _post(url, address, headers, delivery.body)
        return _post(url, last, headers, delivery.body)
    except Refusal as refusal:
        return Failure(str(refusal))
    except (HTTPError, HTTPException, OSError, ValueError) as error:
        return Failure(type(error).__name__)


def retry_after(header: str) -> datetime | None:
    """The moment that a `Retry-After` names, in seconds or as a date. None if it is neither."""
    now, header = clock.now(), header.strip()
    if header.isascii() and header.isdigit():
        return now + timedelta(seconds=min(float(header), LONGEST_RETRY_AFTER.total_seconds()))
    try:
        named = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return max(now, min(named if named.tzinfo else named.replace(tzinfo=UTC), now + LONGEST_RETRY_AFTER))


def _post(url: Url, address: str, headers: dict[str, str], body: str) -> Failure | None:
    """Send one webhook. A redirect counts as a failure, since following it would bypass the check of the address."""
    name = destinations.host_of(url)
    if url.scheme == "https":
        connection: HTTPConnection = HTTPSConnection(
            address, url.port or 443, timeout=TIMEOUT_SECONDS, server_hostname=name, assert_hostname=name
        )
    else:
        connection = HTTPConnection(address, url.port or 80, timeout=TIMEOUT_SECONDS)
    with closing(connection):
        connection.connect()
        # A socket's timeout starts anew at each byte, so it would not end an answer that trickles.
        is_late = threading.Event()
        timer = threading.Timer(TIMEOUT_SECONDS, _hang_up, [connection.sock, is_late])
        timer.daemon = True
        timer.start()
        try:
            sent = {**headers, "Host": url.netloc or name}
            with suppress(BrokenPipeError):  # It may have answered without reading.
                connection.request("POST", url.request_uri, body.encode(), sent, preload_content=False)
            response = connection.getresponse()
            response.close()
        finally:
            timer.cancel()
            if is_late.is_set():
                raise TimeoutError
    if 200 <= response.status < 300:
        return None
    not_before = retry_after(response.headers.get("Retry-After", ""))
    return Failure(f"HTTP {response.status}", response.status == 410, not_before)


def _hang_up(connected: socket.socket, is_late: threading.Event) -> None:
    is_late.set()
    with suppress(OSError):
        socket.socket.shutdown(connected, socket.SHUT_RDWR)  # A TLS socket's own is not safe from another thread.
