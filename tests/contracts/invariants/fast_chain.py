"""Calls and transactions with none of Brownie's bookkeeping, which would take most of a long sequence's time."""

import json
from functools import cache
from http.client import HTTPConnection
from urllib.parse import urlsplit

from brownie import web3

from tests.contracts.world import fields_of

PANIC = "0x4e487b71"


class FastChain:
    def __init__(self):
        self.connection = HTTPConnection(urlsplit(web3.provider.endpoint_uri).netloc)

    def ask(self, method, *params):
        request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
        self.connection.request("POST", "/", request.encode(), {"Content-Type": "application/json"})
        return json.load(self.connection.getresponse())

    def read(self, contract, function, *arguments):
        call = {"to": contract.address, "data": encode(getattr(contract, function), *map(str, arguments))}
        return decode(getattr(contract, function), self.ask("eth_call", call, "latest")["result"])

    def send(self, contract, function, sender, arguments):
        """The logs, or None if the contract refuses. A refusal must be a named error, never a panic."""
        data = getattr(contract, function).encode_input(*arguments)
        transaction = {"from": str(sender), "to": contract.address, "data": data, "gas": hex(5_000_000)}
        if refusal := self.ask("eth_call", transaction, "latest").get("error"):
            assert len(refusal["data"]) >= len(PANIC) and not refusal["data"].startswith(PANIC), (function, refusal)
            return None
        receipt = self.ask("eth_sendTransactionSync", transaction)["result"]
        assert receipt["status"] == "0x1"
        return receipt["logs"]


@cache
def encode(function, *arguments):
    return function.encode_input(*arguments)


@cache
def decode(function, output):
    answer = function.decode_output(output)
    return fields_of(answer) if isinstance(answer, tuple) else int(answer)
