"""Sending a person's transactions from a command, each mined before the next."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from web3.exceptions import ContractLogicError, TransactionNotFound, Web3Exception, Web3RPCError

if TYPE_CHECKING:
    from eth_account.datastructures import SignedTransaction
    from eth_account.signers.local import LocalAccount
    from web3 import Web3
    from web3.types import TxReceipt

T = TypeVar("T")

MINING_SECONDS = 600
RETRY_SECONDS = 90
OFFER_AGAIN_SECONDS = 5


class TransactionFailed(Exception):
    pass


class Transactor:
    """Sends transactions, and retries if the node lags, limits our rate or loses an answer.

    Giving up could leave half a deployment, which is useless.
    """

    def __init__(self, w3: Web3, account: LocalAccount) -> None:
        self._w3, self._account = w3, account
        self._chain_id = patiently(lambda: w3.eth.chain_id)
        self._nonce: int = patiently(lambda: w3.eth.get_transaction_count(account.address, "pending"))
        self._last_block: int | None = None

    def send(self, call: Any) -> TxReceipt:
        """`call` is a contract's function or constructor, with its arguments."""
        signed = self._account.sign_transaction(patiently(lambda: self._build(call)))
        receipt = self._mined(signed)
        self._nonce, self._last_block = self._nonce + 1, receipt["blockNumber"]
        if receipt["status"] != 1:
            raise TransactionFailed(f"transaction {signed.hash.to_0x_hex()} reverted")
        return receipt

    def _build(self, call: Any) -> Any:
        # Estimate at a named block, so that a node that lags gives an error. Otherwise it would give a wrong estimate
        # for a contract that it does not have yet.
        gas = call.estimate_gas({"from": self._account.address}, block_identifier=self._last_block)
        # A plain gas price works on chains with and without EIP-1559. The margin covers a rise before mining.
        price = self._w3.eth.gas_price * 5 // 4
        fields = {"chainId": self._chain_id, "nonce": self._nonce, "gas": gas * 11 // 10, "gasPrice": price}
        return call.build_transaction({"from": self._account.address, **fields})

    def _mined(self, signed: SignedTransaction) -> TxReceipt:
        started, offered, said = time.monotonic(), float("-inf"), ""
        while (now := time.monotonic()) < started + MINING_SECONDS:
            with suppress(OSError, Web3Exception):
                with suppress(TransactionNotFound):
                    if offered > float("-inf"):
                        return self._w3.eth.get_transaction_receipt(signed.hash)
                if now - offered >= OFFER_AGAIN_SECONDS:
                    offered = now
                    said = self._offer(signed)
            time.sleep(min(1, 0.005 + (now - started) / 5))
        raise TransactionFailed(f"transaction {signed.hash.to_0x_hex()} was not mined in {MINING_SECONDS} s{said}")

    def _offer(self, signed: SignedTransaction) -> str:
        try:
            self._w3.eth.send_raw_transaction(signed.raw_transaction)
        except Web3RPCError as error:
            if any(words in error.message.lower() for words in ("insufficient", "exceeds account balance")):
                raise TransactionFailed(f"{self._account.address} has too little gas money") from None
            return f" (the node said: {error.message})"
        return ""


def patiently(ask: Callable[[], T]) -> T:
    deadline = time.monotonic() + RETRY_SECONDS
    while True:
        try:
            return ask()
        except (OSError, Web3Exception) as error:
            if isinstance(error, ContractLogicError) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)
