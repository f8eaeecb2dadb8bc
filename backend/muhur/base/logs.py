"""The log of a server or worker: one JSON object per line on stderr, with no secrets and no personal data.

An error's message can quote a row or an address, so it is logged only for errors whose messages are known to be safe.
"""

import json
import logging
import os
import re
import sys
import threading
import traceback
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from sqlalchemy.exc import DBAPIError, OperationalError
from web3.exceptions import Web3Exception

from muhur.base.refusals import Refusal, SetupError
from muhur.base.settings import Settings
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import AnvilError

HIDDEN = "[hidden]"
_PERSONAL = re.compile(
    r"\b(0x)?[0-9a-f]{40,}\b"  # wallets, keys and the names of files
    r"|[\w.+-]{1,64}@[\w-]+\.[\w.-]+"
    r"|\b[0-9]{10,19}\b"  # identity, tax, phone and card numbers
    r"|\b[a-z][a-z0-9+]{1,20}://\S+",
    re.I,
)


def start(settings: Settings, worker_id: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Lines(settings, worker_id))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("muhur").setLevel(logging.WARNING if sys.stderr.isatty() else logging.INFO)
    # DBOS prints for itself unless its logger has a handler.
    logging.getLogger("dbos").handlers, logging.getLogger("dbos").propagate = [logging.NullHandler()], True
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _stack: logging.critical("The process failed.", exc_info=error)
    threading.excepthook = lambda failed: logging.critical("A thread failed.", exc_info=failed.exc_value)


def explain(error: BaseException) -> str:
    """A description of an error that is safe to log."""
    if isinstance(error, SetupError | AnvilError):
        return str(error)
    if isinstance(error, Refusal):
        return error.code
    if isinstance(error, DBAPIError) and error.orig is not None:
        return explain(error.orig) if isinstance(error, OperationalError) else type(error.orig).__name__
    if any(kind.__name__ == "OperationalError" for kind in type(error).__mro__):
        return str(error).partition("\n")[0]
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    if isinstance(error, Web3Exception) or type(error).__module__.startswith("requests"):
        return node.describe(error)
    return type(error).__name__


class Lines(logging.Formatter):
    def __init__(self, settings: Settings, worker_id: str) -> None:
        super().__init__()
        self._worker_id, self._secrets = worker_id, sorted(_secrets(settings), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "worker": self._worker_id,
            "logger": record.name,
            "message": self._cleaned(_message(record)),
        }
        if record.exc_info and (error := record.exc_info[1]):
            frames = (f'  File "{at.filename}", line {at.lineno}, in {at.name}' for at in _frames(error))
            line["error"] = self._cleaned(explain(error))
            line["stack"] = "\n".join(["Traceback (most recent call last):", *frames, type(error).__name__])
        return json.dumps(line)

    def _cleaned(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, HIDDEN)
        return _PERSONAL.sub(HIDDEN, text[:2000])


def _message(record: logging.LogRecord) -> str:
    if not record.name.startswith("muhur"):
        # Log only the message's template: other libraries' arguments can hold anything, such as an upload's file name.
        return str(record.msg).strip().partition("\n")[0] if record.name != "py.warnings" else _warning(record)
    if not isinstance(record.args, tuple) or not record.args:
        return record.getMessage()
    return str(record.msg) % tuple(explain(each) if isinstance(each, BaseException) else each for each in record.args)


def _warning(record: logging.LogRecord) -> str:
    """A Python warning's location and category, without its message."""
    return ": ".join(record.getMessage().split(": ")[:2])


def _frames(error: BaseException) -> traceback.StackSummary:
    return traceback.StackSummary.extract(traceback.walk_tb(error.__traceback__), lookup_lines=False)


def _secrets(settings: Settings) -> set[str]:
    found = {os.environ.get(name, "") for name in ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")}
    for url in (settings.database_url, settings.rpc_url, settings.smtp_url, settings.sms_url):
        if url is not None:
            found |= {unquote(password := urlsplit(url.get_secret_value()).password or ""), password}
    if settings.rpc_url is not None:
        parts = urlsplit(settings.rpc_url.get_secret_value())
        found |= {piece for piece in re.split(r"[/&=]", f"{parts.path}/{parts.query}") if len(piece) >= 8}
    return {secret for secret in found if len(secret) >= 6}
