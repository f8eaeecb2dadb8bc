"""A real mail server, and a stand-in for Netgsm's gateway that can also refuse, fail and hang."""

import base64
import json
import re
import socket
import threading
from email import message_from_bytes, policy
from email.message import EmailMessage
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Literal, NamedTuple, Self

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import Envelope

Trouble = Literal["refuse", "fail", "hang", "wrong_password"]
LOGIN = "8500000000:a sample/password"
SENDER = "ORNEK SU"


def link_in(message: str) -> str:
    """The path of the link that signs the reader in."""
    return str(re.findall(r"/app/l/[\w-]+", message)[0])


class MailServer:
    """Takes all mail, except that for `nobody@…`."""

    def __enter__(self) -> Self:
        self.received: list[EmailMessage] = []
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url, self._controller = f"smtp://127.0.0.1:{port}", Controller(self, "127.0.0.1", port)
        self._controller.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._controller.stop()

    async def handle_RCPT(self, _server: Any, _session: Any, envelope: Envelope, address: str, _options: Any) -> str:
        if address.startswith("nobody@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server: Any, _session: Any, envelope: Envelope) -> str:
        self.received.append(message_from_bytes(envelope.original_content or b"", policy=policy.default))
        return "250 OK"


class Text(NamedTuple):
    number: str
    body: str


class Gateway(ThreadingHTTPServer):
    """Each of `troubles` spoils one request."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received: list[Text] = []
        self.troubles: list[Trouble] = []
        self.closing = threading.Event()
        login = LOGIN.replace(" ", "%20").replace("/", "%2F")
        self.url = f"netgsm://{login}@{SENDER.replace(' ', '%20')}?api=http://127.0.0.1:{self.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_error: object) -> None:
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Gateway

    def do_POST(self) -> None:
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        trouble = self.server.troubles.pop(0) if self.server.troubles else None
        is_known = self.headers["Authorization"] == f"Basic {base64.b64encode(LOGIN.encode()).decode()}"
        if trouble == "hang":
            self.server.closing.wait()
        elif trouble == "fail" or self.path != "/sms/rest/v2/send":
            self.send_error(502)
        elif trouble == "wrong_password" or not is_known:
            self._answer(406, "30")
        elif asked["msgheader"] != SENDER:
            self._answer(406, "40")
        elif trouble == "refuse":
            self._answer(406, "70")
        else:
            self.server.received += [Text(message["no"], message["msg"]) for message in asked["messages"]]
            self._answer(200, "00")

    def _answer(self, status: int, code: str) -> None:
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps({"code": code}).encode())

    def log_message(self, *_line: Any) -> None:
        """Keep a test's output clean."""
