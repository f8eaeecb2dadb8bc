"""Finding the block in which a contract was deployed, from headers and logs. It needs no old state.

A contract's `deployedAtBlock` is its `block.number`. On Arbitrum and the chains built like it, that is the number of a
block of the parent chain, which their headers give as `l1BlockNumber`.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial

from eth_typing import BlockNumber
from eth_utils.address import to_checksum_address
from web3 import Web3
from web3.exceptions import BlockNotFound, Web3RPCError
from web3.types import BlockData, FilterParams

PARENT_NUMBER = "l1BlockNumber"
BLOCKS_A_REQUEST = 2000


def by_time(w3: Web3, address: str, claimed: int, timestamp: int) -> int:
    """The block of a contract that logged something when it was deployed, at `timestamp` and in block `claimed`."""
    header = _header(w3, claimed)
    fits = header is not None and header["timestamp"] == timestamp and PARENT_NUMBER not in header
    if fits and _first_log(w3, address, range(claimed, claimed + 1)) is not None:  # Blocks can share a timestamp.
        return claimed
    head = w3.eth.get_block("latest")
    found = _first_log(w3, address, _blocks_with(w3, head, lambda block: block["timestamp"], timestamp))
    if found is None and PARENT_NUMBER in head:
        raise _not_found(address)
    return claimed if found is None else found  # A node may have dropped the block, and still serve the newer ones.


def by_parent_number(w3: Web3, address: str, claimed: int, earliest: int) -> int:
    """The block of a contract that knows only the parent chain's number, and is no older than block `earliest`."""
    head = w3.eth.get_block("latest")
    if PARENT_NUMBER in head:
        blocks = _blocks_with(w3, head, lambda block: int(str(block.get(PARENT_NUMBER, 0)), 0), claimed)
    else:
        blocks = range(earliest, head["number"] + 1)
    if (found := _first_log(w3, address, blocks)) is None:
        raise _not_found(address)
    return found


def _blocks_with(w3: Web3, head: BlockData, value_of: Callable[[BlockData], int], wanted: int) -> range:
    """The blocks whose header has the `wanted` value, of a kind that never falls from one block to the next."""
    header = cache(partial(_header, w3))

    def value(number: int) -> int:
        return -1 if (found := header(number)) is None else value_of(found)

    numbers = range(head["number"] + 1)
    return range(bisect_left(numbers, wanted, key=value), bisect_left(numbers, wanted + 1, key=value))


def _first_log(w3: Web3, address: str, blocks: range) -> int | None:
    span = BLOCKS_A_REQUEST
    while part := blocks[:span]:
        wanted = FilterParams(
            fromBlock=BlockNumber(part[0]), toBlock=BlockNumber(part[-1]), address=to_checksum_address(address)
        )
        try:
            logs = w3.eth.get_logs(wanted)
        except (OSError, Web3RPCError):
            if len(part) == 1:
                raise
            span = len(part) // 2
            continue
        if logs:
            return min(log["blockNumber"] for log in logs)
        blocks, span = blocks[span:], span + span // 4 + 1
    return None


def _header(w3: Web3, number: int) -> BlockData | None:
    """None for a block that the node lacks. Some nodes say that with an error."""
    try:
        return w3.eth.get_block(number)
    except (BlockNotFound, Web3RPCError):
        return None


def _not_found(address: str) -> BlockNotFound:
    return BlockNotFound(f"the node lacks the block in which {address} was deployed; use one that keeps its history")
