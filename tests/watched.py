"""The world's service on a real socket, as a watcher meets it, with a receiver for the watcher's webhooks."""

import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from muhur.base.roles import Role
from muhur.core.access import service as auth
from muhur.office.audit.watching.watcher import Options, Watcher
from muhur_oracle.ledger import files, verifier


class Watched(ThreadingHTTPServer):
    """`tamper` changes a line, or drops it by returning None. `answer` is a status and headers to give in its place."""

    def __init__(self, world, rpc, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.world, self.rpc, self.folder, self.copy = world, rpc, folder, folder / "ledger.jsonl"
        self.url, self.ledger = f"http://127.0.0.1:{self.server_port}", world.chain.deployment.addresses["Ledger"]
        self.client, self.tamper, self.answer = world.visitor(), None, None
        self.asked, self.posted, self.webhook_status, self.said = [], [], 204, []
        with world.db.write() as session:
            self.key = auth.create_key(session, Role.AUDITOR, "watcher", ["ledger:read"])

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_error):
        self.shutdown()
        self.server_close()

    def watcher(self, **changes):
        options = {"url": self.url, "key": self.key, "rpc": self.rpc, "ledger": self.ledger, "folder": self.folder}
        return closing(Watcher(Options(**options | changes), self.said.append))

    def once(self, **changes):
        """A new watcher's one round. Returns its exit code, and the kind and code of each alarm."""
        self.said.clear()
        with self.watcher(**changes) as watcher:
            code, self.report = watcher.round(), watcher.report
        return code, [f"{each.kind} {each.code}" for each in self.said if each.kind not in ("info", "warning")]

    def text(self, code):
        [text] = [each.what for each in self.said if each.code == code]
        return text

    def lines(self):
        return list(files.read_export(self.copy))

    def verify_copy(self):
        return verifier.verify_export(self.lines(), self.world.anchors, size=len(self.lines()))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.answer:
            return self._answer(*self.server.answer)
        response = self.server.client.get(self.path, headers={"Authorization": self.headers["Authorization"]})
        body = response.content
        if self.server.tamper:
            lines = filter(None, (self.server.tamper(json.loads(line)) for line in body.splitlines()))
            body = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
        return self._answer(response.status_code, {**response.headers, "content-length": len(body)}, body)

    def do_POST(self):
        self.server.posted.append((dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
        self._answer(self.server.webhook_status, {})

    def _answer(self, status, headers, body=b""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_line):
        """Keep a test's output clean."""
