"""JSON-RPC over HTTP. It sorts nodes' many kinds of error into three: a revert, a rate limit, and all others.

By default, web3 treats any error that carries `data` as a revert, including Infura's rate limit.
"""

import re
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import requests
from web3 import HTTPProvider
from web3.exceptions import BadResponseFormat, Web3Exception
from web3.types import RPCEndpoint, RPCResponse

USUAL_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 60.0

_RUNS_A_CONTRACT = ("eth_call", "eth_estimateGas", "eth_sendTransaction")
_TOO_FAST = re.compile(r"rate[ -]?limit|rate exceeded|request (count|limit)|too many requests|per second", re.I)
_REVERT_DATA = re.compile(r"(?:Reverted )?(0x(?:[0-9a-fA-F]{2})*)")


class RateLimited(Web3Exception):
    def __init__(self) -> None:
        super().__init__("the node limits our rate of requests")


class Provider(HTTPProvider):
    """A provider that respects rate limits.

    While the node has asked for a pause, a call waits up to `patience` seconds, or fails without contacting the node.
    """

    def __init__(
        self, url: str, timeout: float, patience: float = 0, before_each: Callable[[], None] | None = None
    ) -> None:
        super().__init__(url, request_kwargs={"timeout": timeout}, exception_retry_configuration=None)
        self._quiet_until, self._patience, self._before_each = float("-inf"), patience, before_each
        self._url, self._timeout, self._session = url, timeout, requests.Session()

    @cached_property
    def _prepared(self) -> tuple[requests.PreparedRequest, dict[str, Any]]:
        """The request and its settings, made once. Looking up proxies and certificates costs more than sending it."""
        request = self._session.prepare_request(requests.Request("POST", self._url, self.get_request_headers()))
        return request, dict(self._session.merge_environment_settings(self._url, {}, None, None, None))

    def _post(self, request_data: bytes) -> bytes:
        request = self._prepared[0].copy()
        request.prepare_body(request_data, None)
        response = self._session.send(request, timeout=self._timeout, **self._prepared[1])
        response.raise_for_status()
        return response.content

    def make_request(self, method: RPCEndpoint, params: Any) -> RPCResponse:
        if self._before_each:
            self._before_each()
        deadline = time.monotonic() + self._patience
        while True:
            try:
                return self._ask(method, params)
            except RateLimited:
                if max(self._quiet_until, time.monotonic()) >= deadline:
                    raise
                time.sleep(max(0.05, self._quiet_until - time.monotonic()))

    def _ask(self, method: RPCEndpoint, params: Any) -> RPCResponse:
        if time.monotonic() < self._quiet_until:
            raise RateLimited
        try:
            answer: Any = self.decode_rpc_response(self._post(self.encode_rpc_request(method, params)))
        except OSError as error:
            response = getattr(error, "response", None)
            if response is not None and response.status_code == 429:
                raise self._pause(response.headers.get("Retry-After")) from None
            raise
        except ValueError:
            answer = None
        if not isinstance(answer, dict) or not (answer.get("error") or "result" in answer):
            raise BadResponseFormat("the node's answer is not JSON-RPC")
        if not answer.get("error"):
            return {"jsonrpc": "2.0", "id": 0, "result": answer["result"]}
        return {"jsonrpc": "2.0", "id": 0, "error": self._sorted(method, answer["error"])}

    def _sorted(self, method: RPCEndpoint, error: Any) -> Any:
        error = error if isinstance(error, dict) else {"message": error}
        code, message, data = error.get("code"), str(error.get("message") or "no reason given"), error.get("data")
        if method in _RUNS_A_CONTRACT and (code == 3 or re.search(r"\brevert", f"{message} {data}", re.I)):
            data = data.get("data") if isinstance(data, dict) else data
            found = _REVERT_DATA.fullmatch(str(data)) or _REVERT_DATA.fullmatch(message)
            return {"code": 3, "message": message, "data": found[1] if found else "0x"}
        if code == 429 or _TOO_FAST.search(message):
            raise self._pause(data.get("backoff_seconds") if isinstance(data, dict) else None)
        return {"code": code if isinstance(code, int) and code != 3 else -32000, "message": message}

    def _pause(self, seconds: Any) -> RateLimited:
        is_given = re.fullmatch(r"[0-9]+(\.[0-9]*)?", str(seconds))
        pause = min(float(seconds), LONGEST_PAUSE_SECONDS) if is_given else USUAL_PAUSE_SECONDS
        self._quiet_until = time.monotonic() + pause
        return RateLimited()
