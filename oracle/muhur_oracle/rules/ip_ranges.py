"""Ranges of IP addresses on one line of positions: first all of IPv4, then all of IPv6.

The two are kept apart because IPv6 tables have a row such as `::` to `1fff:…`, which says nothing about IPv4 although
it contains the IPv4-mapped addresses.
"""

import heapq
from collections.abc import Iterator, Sequence
from ipaddress import IPv4Address, IPv6Address
from typing import NamedTuple

from muhur_oracle.rules import addresses

UNKNOWN = "ZZ"
"""The country of addresses that have none."""

_IPV4_SIZE = 1 << 32
_IPV6_SIZE = 1 << 128
_MAPPED_PREFIX = 0xFFFF


class Range(NamedTuple):
    """Both positions are included."""

    first: int
    last: int
    country: str


def position(address: str) -> int | None:
    found = addresses.block(address)
    return None if found is None else _positions(found.first, found.first)[0]


def address_at(position: int) -> str:
    return str(IPv4Address(position) if position < _IPV4_SIZE else IPv6Address(position - _IPV4_SIZE))


def of_network(text: str) -> tuple[int, int] | None:
    found = addresses.block(text)
    return None if found is None else _positions(found.first, found.first + (1 << found.free_bits) - 1)


def between(start: str, end: str) -> tuple[int, int] | None:
    """From two addresses of one family, or from their numbers. None if they are neither, or are in the wrong order."""
    if all(text.isascii() and text.isdigit() and len(text) < 40 for text in (start, end)):
        first, last = int(start), int(end)
        if not first <= last < _IPV6_SIZE:
            return None
        return (first, last) if last < _IPV4_SIZE else _positions(first, last)
    low, high = addresses.block(start), addresses.block(end)
    if low is None or high is None or "/" in start + end or (":" in start) != (":" in end) or low > high:
        return None
    return _positions(low.first, high.first)


def disjoint(blocks: Sequence[Range]) -> Iterator[tuple[int, Range]]:
    """In order, the parts in which each block is the narrowest, with that block's index. In a tie the later wins."""
    waiting = sorted(range(len(blocks)), key=lambda index: blocks[index].first, reverse=True)
    begun, at = list[tuple[int, int]](), 0
    while waiting or begun:
        if not begun:
            at = blocks[waiting[-1]].first
        while waiting and (block := blocks[waiting[-1]]).first == at:
            heapq.heappush(begun, (block.last - block.first, -waiting.pop()))
        narrowest = blocks[index := -begun[0][1]]
        last = min(narrowest.last, blocks[waiting[-1]].first - 1) if waiting else narrowest.last
        yield index, Range(at, last, narrowest.country)
        at = last + 1
        while begun and blocks[-begun[0][1]].last < at:
            heapq.heappop(begun)


def _positions(first: int, last: int) -> tuple[int, int]:
    if first >> 32 == last >> 32 == _MAPPED_PREFIX:
        return first % _IPV4_SIZE, last % _IPV4_SIZE
    return first + _IPV4_SIZE, last + _IPV4_SIZE
