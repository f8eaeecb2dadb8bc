"""What every request passes before it reaches a route: its host, its origin and its size."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from muhur.refusals import N_, Refusal
from muhur.web.context import origin, platform_of
from muhur.web.problems import answer
from muhur_oracle.vision.photo import MAX_BYTES

MEGABYTE = 1_000_000
MAX_BODY = MEGABYTE
MAX_UPLOAD = MAX_BYTES + MEGABYTE
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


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
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope)
        is_upload = request.headers.get("content-type", "").startswith("multipart/form-data")
        limit = MAX_UPLOAD if is_upload else MAX_BODY
        too_large = TooLarge(megabytes=(MAX_BYTES if is_upload else MAX_BODY) // MEGABYTE)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if scope["path"].startswith("/app/static/"):
                    headers["Cache-Control"] = "no-cache"
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = _misdirected(request)
        if refusal is None and int(request.headers.get("content-length", 0)) > limit:
            refusal = too_large
        await (self.app if refusal is None else answer(request, refusal))(scope, counting, with_headers)


def _misdirected(request: Request) -> Refusal | None:
    """Pages go by cookies and put the host into what wallets sign, so neither may come from another site."""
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
