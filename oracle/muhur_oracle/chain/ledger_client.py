"""Reading the `Ledger` contract, and the logs of the contracts that it registers."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from eth_utils.abi import event_abi_to_log_topic
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.types import RPCEndpoint

from muhur_oracle.chain import artifacts, first_blocks, node
from muhur_oracle.chain.provider import RateLimited

EMPTY = bytes(32)
LOGS_A_REQUEST = 2000
_DECIMALS = {"type": "function", "name": "decimals", "inputs": [], "outputs": [{"name": "", "type": "uint8"}]}


class NoLedger(Exception):
    pass


class Log(NamedTuple):
    block: int
    place: int
    transaction: str
    contract: str
    event: str
    said: dict[str, Any]
    """The event's arguments. Addresses are checksummed, and bytes are hexadecimal with 0x."""


class LedgerClient:
    def __init__(self, w3: Web3, address: str) -> None:
        checksummed = to_checksum_address(address)
        self.chain_id = w3.eth.chain_id
        self.address: str = checksummed
        if not w3.eth.get_code(checksummed):
            raise NoLedger(f"there is no contract at {self.address} on chain {self.chain_id}")
        self._w3 = w3
        self._views = w3.eth.contract(checksummed, abi=artifacts.abi("Ledger")).functions

    def head(self) -> int:
        return int(self._w3.eth.block_number)

    def time_of(self, block: int) -> int:
        return int(self._w3.eth.get_block(block)["timestamp"])

    def current_epoch(self) -> int:
        return int(self._views.currentEpoch().call())

    def checkpoint_count(self, epoch: int) -> int:
        return int(self._views.checkpointCount(epoch).call())

    def root_at(self, epoch: int, size: int) -> bytes | None:
        root: bytes = self._views.rootAt(epoch, size).call()
        return None if root == EMPTY else root

    def sealed_at(self, epoch: int, size: int) -> int:
        return int(self._views.sealedAt(epoch, size).call())

    def policy_anchor(self, epoch: int, name: str, version: int) -> bytes | None:
        anchor: bytes = self._views.policyAnchor(epoch, name, version).call()
        return None if anchor == EMPTY else anchor

    def policy_anchored_at(self, epoch: int, name: str, version: int) -> int:
        return int(self._views.policyAnchoredAt(epoch, name, version).call())

    def register(self) -> dict[str, str]:
        return dict(zip(*self._views.registered().call(), strict=True))

    def deployed_at_block(self) -> int:
        """In the node's own numbering, which on some chains is not the contract's."""
        claimed, (opened_at, _reason) = self._views.deployedAtBlock().call(), self._views.epochAt(0).call()
        return first_blocks.by_time(self._w3, self.address, claimed, opened_at)

    def first_block_of(self, address: str, claimed: int) -> int:
        """The block of a younger contract whose `deployedAtBlock` is `claimed`, and whose deployment left a log."""
        own = self.deployed_at_block()
        if own == self._views.deployedAtBlock().call():
            return claimed
        return first_blocks.by_parent_number(self._w3, address, claimed, own)

    def hash_of(self, block: int) -> str:
        return self._w3.eth.get_block(block)["hash"].to_0x_hex()

    def token_decimals(self) -> int:
        token = self._w3.eth.contract(to_checksum_address(self.register()["DepositToken"]), abi=[_DECIMALS])
        return int(token.functions.decimals().call())

    def logs(self, contracts: Mapping[str, str], last: int, first: int | None = None) -> Iterator[Log]:
        """The logs of these contracts (name to address), in order, by default from the ledger's deployment on."""
        names = {address.lower(): name for name, address in contracts.items()}
        first, span = self.deployed_at_block() if first is None else first, LOGS_A_REQUEST
        while first <= last:
            end = min(last, first + span - 1)
            wanted = {"fromBlock": hex(first), "toBlock": hex(end), "address": list(names)}
            try:
                # Not `eth.get_logs`, whose conversions take longer than all else that the verifier does with a log.
                found = self._w3.manager.request_blocking(RPCEndpoint("eth_getLogs"), [wanted])
            except node.NODE_ERRORS as error:
                # Nodes refuse a long range in many ways, some with no error code at all.
                if end == first or isinstance(error, RateLimited):
                    raise
                span = (end - first + 1) // 2
                continue
            decoded = (self._decoded(names[raw["address"].lower()], raw) for raw in found)
            yield from sorted(filter(None, decoded), key=lambda log: (log.block, log.place))
            first, span = end + 1, span + span // 4 + 1 if len(found) < LOGS_A_REQUEST else span // 2 + 1

    def _decoded(self, contract: str, raw: dict[str, Any]) -> Log | None:
        event = _events(contract).get(raw["topics"][0]) if raw["topics"] else None
        if event is None:
            return None
        values = [*map(_of_topic, event.indexed, raw["topics"][1:])]
        values += self._w3.codec.decode(event.others, bytes.fromhex(raw["data"][2:]))
        kinds = event.indexed + event.others
        said = {name: _plain(kind, value) for name, kind, value in zip(event.names, kinds, values, strict=True)}
        block, place = int(raw["blockNumber"], 16), int(raw["logIndex"], 16)
        return Log(block, place, raw["transactionHash"].lower(), contract, event.name, said)


class _Event(NamedTuple):
    name: str
    names: list[str]
    indexed: list[str]
    others: list[str]


@cache
def _events(contract: str) -> dict[str, _Event]:
    found = {}
    for item in artifacts.abi(contract):
        if item["type"] == "event":
            parts = sorted(item["inputs"], key=lambda part: not part["indexed"])
            types = ([part["type"] for part in parts if part["indexed"] is indexed] for indexed in (True, False))
            topic = f"0x{event_abi_to_log_topic(item).hex()}"
            found[topic] = _Event(item["name"], [part["name"] for part in parts], *types)
    return found


def _of_topic(kind: str, topic: str) -> Any:
    """Our contracts index only addresses, numbers and hashes, and the general decoder is slow at addresses."""
    return f"0x{topic[-40:]}" if kind == "address" else topic.lower() if kind == "bytes32" else int(topic, 16)


_checksummed = lru_cache(maxsize=100_000)(to_checksum_address)


def _plain(kind: str, value: Any) -> Any:
    if kind == "address":
        return _checksummed(value)
    return f"0x{value.hex()}" if isinstance(value, bytes) else value
