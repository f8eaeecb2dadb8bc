"""Asking the watched service for lines of its export. Nothing that it says is trusted."""

from collections.abc import Iterator
from pathlib import Path

import requests
from urllib3.exceptions import HTTPError

from muhur.office.audit.watching.deadline import within
from muhur.office.audit.watching.troubles import ServiceAway
from muhur_oracle.ledger import files
from muhur_oracle.ledger.entry import Line

SILENCE_SECONDS = 30
PIECE_SECONDS = 300
MOST_PIECE_BYTES = files.MAX_LINE_CHARS + 8_000_000

_REFUSALS = {
    401: "the service does not know the key, or has revoked it",
    403: "the service refuses the key, which needs the role auditor and the scope ledger:read",
    404: "the service has no GET /ledger/export; check the URL, and the service's release",
}


class Service:
    def __init__(self, url: str, key: str, piece: Path) -> None:
        """`piece` is a file that it may overwrite."""
        self._url, self._key, self._piece = f"{url.rstrip('/')}/ledger/export", key, piece
        self._session = requests.Session()
        self.ledger = ""
        """The chain's id and the ledger's address. A service that names another is not the one to watch."""

    def lines(self, start: int, size: int) -> Iterator[Line]:
        """They end early if the service has no more. A line that is not in the format raises `VerificationError`."""
        while start < size:
            self._piece.write_bytes(self._ask(start, size))
            first = start
            for line in files.read_export(self._piece):
                yield line
                if (start := start + 1) == size:
                    return
            if start == first:
                return

    def close(self) -> None:
        self._session.close()

    def _ask(self, start: int, size: int) -> bytes:
        try:
            return within(PIECE_SECONDS, lambda: self._get(start, size))
        except (OSError, HTTPError, ValueError) as error:  # Their messages can quote the request.
            raise ServiceAway(f"the service did not answer ({type(error).__name__})") from None

    def _get(self, start: int, size: int) -> bytes:
        with self._session.get(
            self._url,
            params={"start": start, "size": size},
            auth=self._with_key,
            timeout=SILENCE_SECONDS,
            allow_redirects=False,
            stream=True,
        ) as response:
            self._require_lines(response)
            body = bytearray()
            for chunk in response.iter_content(1 << 16):
                body += chunk
                if len(body) > MOST_PIECE_BYTES:
                    raise ServiceAway("the service's answer is longer than any piece of an export")
        return bytes(body)

    def _with_key(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        """Given as a plain header, the key would be replaced by a login from `.netrc`."""
        request.headers["Authorization"] = f"Bearer {self._key}"
        return request

    def _require_lines(self, response: requests.Response) -> None:
        status = response.status_code
        if 300 <= status < 400:
            raise ServiceAway(f"the service redirects (HTTP {status}), and the key is sent to no other address")
        if status != 200:
            raise ServiceAway(_REFUSALS.get(status, f"the service answered HTTP {status}"))
        if response.headers.get("Content-Type", "").partition(";")[0] != "application/jsonl":
            raise ServiceAway("something answers at the service's URL, but not with an export")
        if response.headers.get("Muhur-Ledger", self.ledger).lower() != self.ledger.lower():
            raise ServiceAway("the service at that URL says that it has another ledger")
