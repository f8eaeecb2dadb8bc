"""What every request passes before it reaches a route: its host, its origin, its size and its rate."""

from collections.abc import Callable
from urllib.parse import urlsplit

from fastapi import params
from sqlalchemy.exc import OperationalError
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from muhur.base.refusals import N_, Refusal
from muhur.core.web import bodies
from muhur.core.web.context import origin, platform_of
from muhur.core.web.problems import answer, database_failed
from muhur.core.web.uploads import Uploads
from muhur_oracle.vision.photo import MAX_BYTES

MEGABYTE = 1_000_000
MAX_BODY = MEGABYTE
MAX_UPLOAD = MAX_BYTES + MEGABYTE
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
SERVICE_WORKER = "/app/static/service-worker.js"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

LargeLimit = Callable[[Request], int | None]
"""Gives the limit for a request that may have more than `MAX_BODY`."""


class UnknownHost(Refusal):
    status = 421
    message = N_("This server does not answer to that host name. Its operator sets the name in MUHUR_PUBLIC_URL.")


class ForeignOrigin(Refusal):
    status = 403
    message = N_("This form was sent from another site.")


class TooLarge(Refusal):
    status = 413
    message = N_("That is too large. The limit is %(megabytes)s MB.")


class Protection:
    def __init__(self, app: ASGIApp, count_upload: Callable[[Request], None], large_limit: LargeLimit) -> None:
        """`count_upload` raises a refusal where the sender has sent too many."""
        self.app, self._count_upload, self._large_limit = app, count_upload, large_limit
        self._uploads = Uploads()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if scope["path"].startswith("/app/static/"):
                    headers["Cache-Control"] = "no-cache"
                if scope["path"] == SERVICE_WORKER:
                    headers["Service-Worker-Allowed"] = "/app"
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope, receive)
        try:
            receive = await _admit(request, self._count_upload, self._large_limit)
        except Refusal as refusal:
            await answer(request, refusal)(scope, receive, with_headers)
        except OperationalError as error:
            await database_failed(request, error)(scope, receive, with_headers)
        except ClientDisconnect:
            return
        else:
            if _is_upload(request):
                async with self._uploads.turn(request, receive) as in_turn:
                    await self.app(scope, in_turn, with_headers)
            else:
                await self.app(scope, receive, with_headers)


def _is_upload(request: Request) -> bool:
    content_type = request.headers.get("content-type", "").lower()
    return request.method not in ("GET", "HEAD") and content_type.startswith("multipart/form-data")


async def _admit(request: Request, count_upload: Callable[[Request], None], large_limit: LargeLimit) -> Receive:
    """Check a request, and return the `receive` for its body. An upload is counted before any of it is read."""
    if refusal := _misdirected(request):
        raise refusal
    bodies.check_address(request.scope["path"], request.scope["query_string"])
    content_type = request.headers.get("content-type", "").lower()
    if request.method in ("GET", "HEAD"):
        return _capped(request, MAX_BODY, MAX_BODY)
    if _is_upload(request):
        capped = _capped(request, MAX_UPLOAD, MAX_BYTES, is_upload=True)
        await run_in_threadpool(count_upload, request)
        return capped
    may_be_large = int(request.headers.get("content-length", 0)) > MAX_BODY or "transfer-encoding" in request.headers
    limit = (await run_in_threadpool(large_limit, request) if may_be_large else None) or MAX_BODY
    body = await Request(request.scope, _capped(request, limit, limit)).body()
    if len(body) > MAX_BODY:
        await run_in_threadpool(bodies.check_body, body, content_type)
    else:
        bodies.check_body(body, content_type)
    unread = [{"type": "http.request", "body": body}]

    async def again() -> Message:
        return unread.pop() if unread else await request.receive()

    return again


def _capped(request: Request, limit: int, stated: int, *, is_upload: bool = False) -> Receive:
    if int(request.headers.get("content-length", 0)) > limit:
        raise TooLarge(megabytes=stated // MEGABYTE)
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise TooLarge(megabytes=stated // MEGABYTE)
        if is_upload and received > MAX_BODY and not _takes_files(request):
            raise TooLarge(megabytes=MAX_BODY // MEGABYTE)
        return message

    return counting


def _takes_files(request: Request) -> bool:
    """Whether the route declares a file parameter, and so may be sent an upload.

    Any other route would read the whole of a body that claims to be an upload into memory, before authentication.
    """
    body = getattr(request.scope.get("route"), "body_field", None)
    return body is not None and isinstance(body.field_info, params.File)


def _misdirected(request: Request) -> Refusal | None:
    """The refusal for a page request with an unknown Host or a foreign Origin, or None.

    Pages rely on cookies, and put the host into what wallets sign, so another site must not control either header.
    """
    if not request.scope["path"].startswith("/app"):
        return None
    public_url = platform_of(request).settings.public_url
    try:
        host = urlsplit(f"//{request.headers.get('host', '')}").hostname
    except ValueError:
        return UnknownHost()
    if host not in LOOPBACK_NAMES and (public_url is None or host != urlsplit(public_url).hostname):
        return UnknownHost()
    own = (origin(request), f"{request.url.scheme}://{request.url.netloc}")
    if request.method not in ("GET", "HEAD") and request.headers.get("origin", own[0]) not in own:
        return ForeignOrigin()
    return None
