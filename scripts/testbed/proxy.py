"""A loopback proxy in front of our own Anvil, which answers as other nodes and hosted services do.

A quirk is a function of the method, its parameters and `forward`. It returns an answer, `Raw`, or `HANG_UP`.
"""

import json
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from enum import Enum
from functools import partial
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple, Protocol, Self
from urllib.parse import urlsplit

from eth_account.typed_transactions.typed_transaction import TypedTransaction
from eth_utils.crypto import keccak
from hexbytes import HexBytes

SECRET = "sample-project-secret"
DATA_GAS = 200_000
_DEPLOYED_AT_BLOCK = f"0x{keccak(text='deployedAtBlock()')[:4].hex()}"
_BLOCK_PARAMETER = {"eth_call": 1, "eth_estimateGas": 1, "eth_getTransactionCount": 1, "eth_getCode": 1}


class Raw(NamedTuple):
    status: int
    body: str = ""
    headers: tuple[tuple[str, str], ...] = ()


class NoAnswer(Enum):
    HANG_UP = "the connection is closed"


HANG_UP = NoAnswer.HANG_UP

Json = dict[str, Any]
Params = list[Any]
Answer = Json | Raw | NoAnswer
Forward = Callable[[str, Params], Answer]


class Quirk(Protocol):
    def __call__(self, method: str, params: Params, forward: Forward) -> Answer: ...


class Proxy:
    def __init__(self, anvil_url: str, *quirks: Quirk) -> None:
        self._port, self.quirks, self.calls = urlsplit(anvil_url).port, list(quirks), Counter[str]()
        self.turn = threading.RLock()
        """Whoever holds it changes the chain unseen."""

    def __enter__(self) -> Self:
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

            def do_POST(self) -> None:
                sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                answer = proxy.answer(sent["method"], sent["params"])
                if isinstance(answer, NoAnswer):
                    self.close_connection = True
                    return
                if not isinstance(answer, Raw):
                    answer = Raw(200, json.dumps({"jsonrpc": "2.0", **answer, "id": sent["id"]}))
                self.send_response(answer.status)
                for header in (*answer.headers, ("Content-Length", str(len(answer.body)))):
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(answer.body.encode())

            def handle(self) -> None:
                with suppress(ConnectionError):
                    super().handle()

            def log_message(self, format: str, *args: object) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/v3/{SECRET}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    @contextmanager
    def having(self, quirk: Quirk) -> Iterator[None]:
        self.quirks.append(quirk)
        try:
            yield
        finally:
            self.quirks.remove(quirk)

    def answer(self, method: str, params: Params) -> Answer:
        self.calls[method] += 1
        forward: Forward = self.forward
        for quirk in list(self.quirks):
            forward = partial(quirk, forward=forward)
        return forward(method, params)

    def forward(self, method: str, params: Params) -> Json:
        request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
        with self.turn, closing(HTTPConnection("127.0.0.1", self._port, timeout=120)) as connection:
            connection.request("POST", "/", request, {"Content-Type": "application/json"})
            answer: Json = json.load(connection.getresponse())
        return answer


def error(message: str, **rest: object) -> Json:
    return {"error": {"message": message, **rest}}


def answering(answer: Answer, *methods: str, when: Callable[[], bool] = lambda: True) -> Quirk:
    """The same answer to these methods, or to all."""
    return lambda method, params, forward: (
        answer if method in (methods or [method]) and when() else forward(method, params)
    )


def losing_answers(when: Callable[[str], bool]) -> Quirk:
    """The node does as it was asked, and we never hear of it."""

    def quirk(method: str, params: Params, forward: Forward) -> Answer:
        answer = forward(method, params)
        return HANG_UP if when(method) else answer

    return quirk


def changing_blocks(change: Callable[[Json], object]) -> Quirk:
    def quirk(method: str, params: Params, forward: Forward) -> Answer:
        answer = forward(method, params)
        if method == "eth_getBlockByNumber" and isinstance(answer, dict) and answer.get("result"):
            change(answer["result"])
        return answer

    return quirk


def limiting_logs(blocks: int, refusal: Answer) -> Quirk:
    def quirk(method: str, params: Params, forward: Forward) -> Answer:
        wanted = params[0] if method == "eth_getLogs" else {}
        if "toBlock" in wanted and int(wanted["toBlock"], 16) - int(wanted["fromBlock"], 16) >= blocks:
            return refusal
        return forward(method, params)

    return quirk


def lagging(head: int, when: Callable[[str], bool] = lambda method: True) -> Quirk:
    """A node that has seen nothing past the block `head`; with `when`, one such among a load balancer's."""

    def is_unseen(block: str | None) -> bool:
        return block is not None and block.startswith("0x") and int(block, 16) > head

    def quirk(method: str, params: Params, forward: Forward) -> Answer:
        if not when(method):
            return forward(method, params)
        if method == "eth_blockNumber":
            return {"result": hex(head)}
        if method == "eth_getBlockByNumber":
            block = params[0] if params[0].startswith("0x") else hex(head)
            return {"result": None} if is_unseen(block) else forward(method, [block, *params[1:]])
        if (place := _BLOCK_PARAMETER.get(method)) is not None:
            block = params[place] if params[place:] and params[place].startswith("0x") else hex(head)
            return error("header not found", code=-32000) if is_unseen(block) else forward(method, [params[0], block])
        answer = forward(method, params)
        found = answer.get("result") if isinstance(answer, dict) else None
        if method == "eth_getTransactionReceipt" and found and is_unseen(found["blockNumber"]):
            return {"result": None}
        if method == "eth_getLogs" and found:
            seen = [log for log in found if not is_unseen(log["blockNumber"])]
            return error("unknown block", code=-32000) if "blockHash" in params[0] and not seen else {"result": seen}
        return answer

    return quirk


RATE_LIMITS: dict[str, Answer] = {
    "HTTP 429": Raw(429, "Too Many Requests", (("Retry-After", "1"),)),
    "Infura": error("project ID request rate exceeded", code=-32005, data={"backoff_seconds": 1.0, "allowed_rps": 10}),
    "code 429": error("Your app has exceeded its compute units per second capacity.", code=429),
}


def _before_eip_2718(method: str, params: Params, forward: Forward) -> Answer:
    if method == "eth_sendRawTransaction" and int(params[0][2:4], 16) < 0xC0:
        return error("transaction type not supported", code=-32000)
    return forward(method, params)


OLD_PRIVATE_CHAIN: tuple[Quirk, ...] = (
    # Clique's header: 32 bytes of vanity and a signature of 65.
    changing_blocks(lambda block: block.update(extraData="0x" + "ab" * 97)),
    changing_blocks(lambda block: block.pop("baseFeePerGas")),
    answering(error("Method not found", code=-32601), "eth_maxPriorityFeePerGas", "eth_feeHistory"),
    _before_eip_2718,
)


def lacking_state(method: str, params: Params, forward: Forward) -> Answer:
    """Besu, for a block whose state it does not have: every account looks unused."""
    unused = {"eth_getTransactionCount": "0x0", "eth_getBalance": "0x0", "eth_getCode": "0x"}
    if method in ("eth_call", "eth_estimateGas"):
        return error("World state unavailable", code=-32000)
    return {"result": unused[method]} if method in unused else forward(method, params)


def arbitrum(offset: int, *, names_parents: bool = True) -> Quirk:
    """A rollup with no old state. Contracts see the number of a parent's block, here a quarter of ours plus `offset`.

    Gas includes the parent chain's price for data, so that no transaction gets by with 21,000.
    """

    def parent_of(number: str) -> int:
        return int(number, 16) // 4 + offset

    def quirk(method: str, params: Params, forward: Forward) -> Answer:
        if method == "eth_sendRawTransaction" and fields_of(params[0])["gas"] < 21_000 + DATA_GAS:
            return error("intrinsic gas too low", code=-32000)
        if method == "eth_getCode" and params[1].startswith("0x"):
            head = forward("eth_blockNumber", [])
            if isinstance(head, dict) and params[1] != head["result"]:
                return error("missing trie node", code=-32000)
        answer = forward(method, params)
        if not isinstance(answer, dict) or not answer.get("result"):
            return answer
        if method == "eth_call" and params[0].get("data") == _DEPLOYED_AT_BLOCK:
            return {"result": f"0x{parent_of(answer['result']):064x}"}
        if method == "eth_estimateGas":
            return {"result": hex(int(answer["result"], 16) + DATA_GAS)}
        if method == "eth_getBlockByNumber" and names_parents:
            answer["result"]["l1BlockNumber"] = hex(parent_of(answer["result"]["number"]))
        return answer

    return quirk


def fields_of(raw: str) -> Json:
    """The fields of a signed EIP-1559 transaction."""
    return TypedTransaction.from_bytes(HexBytes(raw)).as_dict()
