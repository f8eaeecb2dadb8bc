"""Two costs that a `world` need not pay. Other tests, and every server that a test starts, go the whole way."""

import pickle
from contextlib import contextmanager
from hashlib import sha256
from http.client import HTTPConnection
from pathlib import Path
from tempfile import NamedTemporaryFile
from types import SimpleNamespace
from urllib.parse import urlsplit

from muhur_oracle.vision import text

_run = text._run


@contextmanager
def plain_http(w3):
    """`requests` takes longer over a call than Anvil does."""
    address, idle = urlsplit(w3.provider.endpoint_uri).netloc, []

    def post(body):
        try:
            connection = idle.pop()
        except IndexError:
            connection = HTTPConnection(address, timeout=60)
        connection.request("POST", "/", body, {"Content-Type": "application/json"})
        answer = connection.getresponse().read()
        idle.append(connection)
        return answer

    w3.provider._post = post
    yield
    for connection in idle:
        connection.close()


def read_each_picture_once(monkeypatch, folder):
    """What RapidOCR finds in the same pixels is kept in `folder`, which processes may share."""

    def run(pixels, **steps):
        file = folder / sha256(f"{pixels.shape}{steps}".encode() + pixels.tobytes()).hexdigest()
        if not file.exists():
            result = _run(pixels, **steps)
            found = SimpleNamespace(**{name: getattr(result, name, None) for name in ("boxes", "txts", "scores")})
            with NamedTemporaryFile(dir=folder, delete=False) as unfinished:
                pickle.dump(found, unfinished)
            Path(unfinished.name).replace(file)
        return pickle.loads(file.read_bytes())

    monkeypatch.setattr(text, "_run", run)
