"""A receiver of webhooks on loopback."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

NETWORK = "127.0.0.1/32"
"""What `MUHUR_WEBHOOK_NETWORKS` must allow."""

Received = list[tuple[bytes, dict[str, str]]]


@contextmanager
def receiving() -> Iterator[tuple[str, Received]]:
    """Yields its address, and a list that gains each webhook's body and headers."""
    received: Received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            received.append((self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers)))
            self.send_response_only(204)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/webhooks", received
        finally:
            server.shutdown()
