"""A program or a browser that keeps trying, at whichever server, until it gets an answer."""

import random
import re
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import httpx2

from scripts.testbed.wallet import Wallet
from scripts.testbed.world import Citizen, Files, Visitor

if TYPE_CHECKING:
    from scripts.faults.load import Load

T = TypeVar("T")
PATIENCE_SECONDS = 400

faults_go_on = threading.Event()
"""Nobody gives up meanwhile: the promise is that all gets done, not how soon."""


def until(what: str, find: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := find()):
        if faults_go_on.is_set():
            deadline = time.monotonic() + PATIENCE_SECONDS
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(1)
    return found


class User:
    def __init__(self, load: "Load", visitor: Visitor) -> None:
        self.wallet, self._phone, self._load = visitor.wallet, visitor.phone, load
        # A passkey belongs to a host name, which all the servers share.
        headers = {"Accept": "application/json", "Accept-Language": "en", "Host": "localhost"}
        if "Authorization" in visitor.headers:
            headers["Authorization"] = visitor.headers["Authorization"]
        else:
            self._csrf = visitor.csrf
            headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in visitor.cookies.items())
        self._headers = headers

    def ask(self, method: str, path: str, **sent: Any) -> httpx2.Response:
        """Any answer but "not now"."""

        def once() -> httpx2.Response | None:
            for server in random.sample(self._load.rig.servers, len(self._load.rig.servers)):
                try:
                    answer = self._load.http.request(method, server.url + path, headers=self._headers, **sent)
                except httpx2.TransportError:
                    answer = None
                if answer is not None and answer.status_code == 500:
                    self._load.problems.append(f"{method} {path} answered 500")
                elif answer is not None and answer.status_code not in (429, 503) and '"collision"' not in answer.text:
                    return answer
                self._load.retries += 1
            return None

        return until(f"an answer to {method} {path}", once)

    def json(self, method: str, path: str, **sent: Any) -> Any:
        answer = self.ask(method, path, **sent)
        assert answer.is_success, f"{method} {path}: {answer.text}"
        return answer.json()

    def hidden(self, path: str, field: str) -> str | None:
        found = re.search(rf'name="{field}" value="(\w+)"', self.ask("GET", path).text)
        return found[1] if found else None

    def submit(self, path: str, files: Files | None = None, **fields: object) -> str | None:
        """A form, with its signing steps. Returns where it leads, or None if it or its transaction was refused."""
        fields = {"csrf": self._csrf, **fields}
        while (response := self.ask("POST", path, data=fields, files=files)).is_success:
            answer = response.json()
            fields.update(answer.get("fields", {}))
            if "passkey" in answer:
                fields["credential"] = self._phone.answer(**answer["passkey"])
            if "sign" in answer:
                assert self.wallet, f"{path} asks someone with no wallet for a signature"
                fields["signature"] = self.wallet.sign(**answer["sign"])
            if "transaction" in answer:
                assert self.wallet, f"{path} asks someone with no wallet for a transaction"
                if not self._load.rig.chain.transact(self.wallet.account, answer["transaction"]):
                    return None
            if answer.get("location"):
                return str(answer["location"])
        self.refusal = response.text
        return None

    def insist(self, path: str, files: Files | None = None, **fields: object) -> str:
        """For a form that must work once the service's copy has caught up with the chain."""
        try:
            return until(path, lambda: self.submit(path, files, **fields))
        except TimeoutError as error:
            raise TimeoutError(f"{error}: {getattr(self, 'refusal', '')}") from None


class CitizenUser(User):
    wallet: Wallet

    def __init__(self, load: "Load", citizen: Citizen) -> None:
        super().__init__(load, citizen)
        self.citizen, self.id = citizen, citizen.id
