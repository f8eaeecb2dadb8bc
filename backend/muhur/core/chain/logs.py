"""Getting every log of a range of blocks, from a node that may refuse the range or answer it short."""

from collections.abc import Sequence

from eth_typing import BlockNumber, ChecksumAddress
from eth_utils.crypto import keccak
from web3 import Web3
from web3.types import BlockData, FilterParams, LogReceipt

from muhur.core.chain.reorgs import NodeBehind, header_of
from muhur_oracle.chain import node

MAX_RANGE = 2000
MAX_LAG = 64
"""How far behind the others one node of a load balancer may be, in blocks."""


class LogReader:
    def __init__(self, w3: Web3, addresses: Sequence[ChecksumAddress]) -> None:
        self._w3, self._addresses = w3, list(addresses)
        self._blooms = [_bloom_of(bytes.fromhex(address[2:])) for address in addresses]
        self._range = MAX_RANGE

    def read(self, first: int, head: int) -> tuple[BlockData, list[tuple[LogReceipt, BlockData]]]:
        """Read the longest range that the node allows.

        Returns its last block, and its logs in order with their blocks.
        """
        end, found = self._longest(first, head)
        headers = {end["number"]: end}

        def header(number: BlockNumber) -> BlockData:
            if number not in headers:
                headers[number] = header_of(self._w3, number)
            return headers[number]

        # A node that lacks the range's last blocks silently leaves their logs out. So ask again by block hash for those
        # that may have logs: a node that lacks such a block must answer with an error.
        answered = max((log["blockNumber"] for log in found), default=first - 1)
        for number in range(max(answered, head - MAX_LAG) + 1, end["number"] + 1):
            block = header(BlockNumber(number))
            if any(int.from_bytes(block["logsBloom"]) & bloom == bloom for bloom in self._blooms):
                found += self._w3.eth.get_logs(FilterParams(blockHash=block["hash"], address=self._addresses))
        if any(log["blockHash"] != header(log["blockNumber"])["hash"] for log in found):
            raise NodeBehind("the node's logs and blocks are of different forks")
        found.sort(key=lambda log: (log["blockNumber"], log["logIndex"]))
        return end, [(log, header(log["blockNumber"])) for log in found]

    def _longest(self, first: int, head: int) -> tuple[BlockData, list[LogReceipt]]:
        while True:
            # Read the last block before the logs. If it is still on the chain afterwards, the logs are of the same
            # fork.
            end = header_of(self._w3, min(head, first + self._range - 1))
            try:
                wanted = FilterParams(fromBlock=BlockNumber(first), toBlock=end["number"], address=self._addresses)
                found = list(self._w3.eth.get_logs(wanted))
            except node.NODE_ERRORS:
                # Nodes refuse a long range in many ways, some with no error code at all.
                if end["number"] == first:
                    raise
                self._range = (end["number"] - first + 1) // 2
            else:
                self._range = min(MAX_RANGE, self._range + 1 + self._range // 10)
                return end, found


def _bloom_of(address: bytes) -> int:
    """The three bits that a log from this address sets in its block's `logsBloom`."""
    digest = keccak(address)
    return sum({1 << (int.from_bytes(digest[place : place + 2]) % 2048) for place in (0, 2, 4)})
