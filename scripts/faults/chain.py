"""The round's chain: its blocks, its forks, its fees, and the wallets of the people on it."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from eth_account import Account
from eth_account.signers.local import LocalAccount
from eth_typing import HexStr
from eth_utils.address import to_checksum_address

from scripts.testbed.proxy import Proxy, fields_of

T = TypeVar("T")
CHAIN_ID = 5151
BLOCK_SECONDS = 0.7
GWEI = 10**9


class Chain:
    def __init__(self, node: Proxy) -> None:
        self._node = node
        self._base_fee: int | None = None
        self._is_doomed, self._forked_at = False, 0
        self._wallet_turns = defaultdict[str, threading.Lock](threading.Lock)

    def rpc(self, method: str, *params: Any) -> Any:
        answer = self._node.forward(method, list(params))
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]

    def head(self) -> int:
        return int(self.rpc("eth_blockNumber"), 16)

    @contextmanager
    def mining(self) -> Iterator[None]:
        stopping = threading.Event()

        def mine() -> None:
            while not stopping.wait(BLOCK_SECONDS):
                with self._node.turn:
                    if self._base_fee:
                        self.rpc("anvil_setNextBlockBaseFeePerGas", hex(self._base_fee))
                    self.rpc("evm_mine")

        self.rpc("evm_setAutomine", False)
        miner = threading.Thread(target=mine, daemon=True)
        miner.start()
        try:
            yield
        finally:
            stopping.set()
            miner.join()

    @contextmanager
    def doomed_fork(self, *, shorter: bool) -> Iterator[None]:
        """Every block meanwhile is replaced. Wallets send theirs again; the oracle's are left for it to notice."""
        with self._node.turn:
            self._is_doomed, snapshot, self._forked_at = True, self.rpc("evm_snapshot"), self.head()
        try:
            yield
        finally:
            with self._node.turn:
                depth = self.head() - self._forked_at
                self.rpc("anvil_dropAllTransactions")
                self.rpc("evm_revert", snapshot)
                self.rpc("evm_setTime", int(time.time()))
                self.rpc("anvil_mine", hex(1 if shorter else depth + 1), "0x0")
                self._is_doomed = False

    def doomed_hashes(self) -> list[str]:
        numbers = range(self._forked_at + 1, self.head() + 1)
        return [self.rpc("eth_getBlockByNumber", hex(number), False)["hash"] for number in numbers]

    def hold_base_fee(self, gwei: int) -> None:
        with self._node.turn:
            self._base_fee = gwei * GWEI
            self.rpc("anvil_setNextBlockBaseFeePerGas", hex(self._base_fee))

    def release_base_fee(self) -> None:
        with self._node.turn:
            self._base_fee = None
            self.rpc("anvil_setNextBlockBaseFeePerGas", hex(10 * GWEI))

    def is_spent(self, raw: str) -> bool:
        """Whether the nonce of this signed transaction is."""
        spent = self.rpc("eth_getTransactionCount", Account.recover_transaction(raw), "latest")
        return bool(fields_of(raw)["nonce"] < int(spent, 16))

    def transact(self, account: LocalAccount, call: dict[str, str]) -> bool:
        """Returns whether it succeeded, once no fork can take it any more."""
        with self._wallet_turns[account.address]:
            signed = account.sign_transaction(
                {
                    "to": to_checksum_address(call["to"]),
                    "data": HexStr(call["data"]),
                    "nonce": int(self.rpc("eth_getTransactionCount", account.address, "latest"), 16),
                    "chainId": CHAIN_ID,
                    "gas": 600_000,
                    "maxFeePerGas": 10_000 * GWEI,
                    "maxPriorityFeePerGas": GWEI,
                }
            )
            while True:
                with self._node.turn:
                    receipt = self.rpc("eth_getTransactionReceipt", signed.hash.to_0x_hex())
                    if receipt is None:
                        self._node.forward("eth_sendRawTransaction", [signed.raw_transaction.to_0x_hex()])
                    elif not self._is_doomed:
                        return bool(receipt["status"] == "0x1")
                time.sleep(BLOCK_SECONDS)

    def when_final(self, ask: Callable[[], T]) -> T:
        """What `ask` finds on a chain that will last."""
        while True:
            with self._node.turn:
                if not self._is_doomed:
                    return ask()
            time.sleep(BLOCK_SECONDS)
