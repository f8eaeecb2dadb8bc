"""Handing one message to a mail server or a text gateway, through Apprise."""

import logging
import re
from dataclasses import dataclass
from urllib.parse import parse_qs, quote, urlsplit

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat
from apprise.exception import AppriseException

from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.shared.messages import netgsm
from muhur.shared.messages.retries import TIMEOUT_SECONDS

PHONE = "{phone}"
MAX_REASON = 300

# Apprise's lines name the recipient. What matters of them is kept with the message, where staff see it.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").setLevel(logging.DEBUG)

_ASSET = AppriseAsset(async_mode=False, storage_mode="memory")
_SOCKET_ERROR = "Socket Exception: "
_WEB_ADDRESS = re.compile(r"https?://\S+|url: \S+")
_WILL_NEVER_WORK = re.compile(r"': \(55[013], |Netgsm: code [27]0:")
"""A mail server that knows no such mailbox, or a gateway that refuses this text or number."""


@dataclass(frozen=True)
class Failure:
    reason: str
    is_final: bool = False


def check(settings: Settings) -> None:
    """Raise a `SetupError` for an address that cannot work. Nothing is sent."""
    if settings.smtp_url:
        _mail_server(settings, "sample@example.com")
    if settings.sms_url:
        _text_gateway(settings, "+905320000000")


def send_email(settings: Settings, recipient: str, subject: str, body: str) -> Failure | None:
    return _send(_mail_server(settings, recipient), subject, body)


def send_text(settings: Settings, phone: str, body: str) -> Failure | None:
    return _send(_text_gateway(settings, phone), "", body)


def _send(service: NotifyBase, subject: str, body: str) -> Failure | None:
    service.socket_connect_timeout = service.socket_read_timeout = TIMEOUT_SECONDS
    apprise = Apprise(service, asset=_ASSET)
    # Apprise says why a mail server refused only at this level.
    with apprise.notify(body, subject, body_format=NotifyFormat.TEXT, log_level=logging.DEBUG) as result:
        if result:
            return None
        said = [
            line.message.removeprefix(_SOCKET_ERROR)
            for line in result.logs()
            if line.level in ("WARNING", "ERROR") or line.message.startswith(_SOCKET_ERROR)
        ]
    # A gateway's address can hold its password.
    reason = _WEB_ADDRESS.sub("…", "; ".join(dict.fromkeys(said))) or result.status.name
    return Failure(reason[:MAX_REASON], bool(_WILL_NEVER_WORK.search(reason)))


def _mail_server(settings: Settings, recipient: str) -> NotifyBase:
    form = "MUHUR_SMTP_URL: write smtp://HOST:PORT or smtps://HOST:PORT, with USER:PASSWORD@ before the host if needed"
    try:
        parts = urlsplit(settings.smtp_url.get_secret_value() if settings.smtp_url else "")
        port = parts.port
    except ValueError:
        raise SetupError(form) from None
    # A password is never sent in the clear unless the operator asks for that.
    usual = "ssl" if parts.scheme == "smtps" else "starttls" if parts.username else "insecure"
    mode = parse_qs(parts.query).get("mode", [usual])[0]
    if parts.scheme not in ("smtp", "smtps") or not parts.hostname or mode not in ("ssl", "starttls", "insecure"):
        raise SetupError(form)
    service = {
        "schema": "mailto",
        "smtp_host": parts.hostname,
        "port": port,
        "secure_mode": mode,
        "user": parts.username,
        "password": parts.password,
        "from_addr": settings.mail_from,
        "format": "text",
        "headers": {"Auto-Submitted": "auto-generated"},
    }
    mailer = Apprise.instantiate(service, _ASSET) if "@" in (settings.mail_from or "") else None
    if mailer is None:
        raise SetupError("MUHUR_MAIL_FROM: write the sender's address, such as Water Office <water@example.com>")
    # Given as text, an address that Apprise cannot parse would be dropped, and the message would go to its sender.
    mailer.targets = [(False, recipient)]  # type: ignore[attr-defined]
    return mailer


def _text_gateway(settings: Settings, phone: str) -> NotifyBase:
    url = settings.sms_url.get_secret_value() if settings.sms_url else ""
    scheme = url.partition("://")[0].lower()
    if PHONE not in url:
        name = ":to" if scheme.startswith(("json", "form", "xml")) else "to"
        url += f"{'&' if '?' in url else '?'}{name}={PHONE}"
    try:
        if scheme == netgsm.SCHEME:
            return netgsm.Netgsm(url, phone, TIMEOUT_SECONDS)
        gateway = Apprise.instantiate(url.replace(PHONE, quote(phone)), _ASSET)
    except (ValueError, AppriseException) as error:
        raise SetupError(f"MUHUR_SMS_URL: {error}") from None
    if gateway is None:
        raise SetupError("MUHUR_SMS_URL: write netgsm://USER:PASSWORD@SENDER, or the URL of a service of Apprise")
    return gateway
