"""IP addresses and address blocks as 128-bit integers. An IPv4 address is stored as its IPv4-mapped IPv6 address."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address
from typing import NamedTuple

_MAPPED = 0xFFFF << 32
_FORWARDED_FOR = re.compile(r"(?:^|;) *for=([^;]*)", re.IGNORECASE)
_WITH_PORT = re.compile(r"\[([^\]]+)\](?::[0-9]{1,5})?|((?:::ffff:)?[0-9.]+):[0-9]{1,5}", re.IGNORECASE)


class Block(NamedTuple):
    """A CIDR block. `free_bits` is the number of host bits, which is 0 for a single address."""

    first: int
    free_bits: int

    def __str__(self) -> str:
        address = IPv6Address(self.first)
        if self.free_bits <= 32 and address.ipv4_mapped is not None:
            return f"{address.ipv4_mapped}/{32 - self.free_bits}" if self.free_bits else str(address.ipv4_mapped)
        return f"{address}/{128 - self.free_bits}" if self.free_bits else str(address)


def block(text: str) -> Block | None:
    address, slash, prefix = text.partition("/")
    try:
        first, bits = (int(IPv6Address(address)), 128) if ":" in address else (_MAPPED | int(IPv4Address(address)), 32)
    except ValueError:
        return None
    if not slash:
        return Block(first, 0)
    if not (prefix.isascii() and prefix.isdigit() and len(prefix) <= 3 and int(prefix) <= bits):
        return None
    free = bits - int(prefix)
    return Block(first >> free << free, free)


def client(text: str) -> str | None:
    """The client's address in its standard form, from what a gateway writes.

    That may have a port, brackets or a zone. Of a chain in `X-Forwarded-For` or `Forwarded`, the first is the client.
    """
    if (found := block(text)) is None:
        first = text.partition(",")[0]
        if named := _FORWARDED_FOR.search(first):
            first = named[1]
        first = first.strip().strip('"')
        if bare := _WITH_PORT.fullmatch(first):
            first = bare[1] or bare[2]
        found = block(first)
    return None if found is None or found.free_bits else str(found)


class Blocks:
    def __init__(self, blocks: Iterable[Block]) -> None:
        self.members = frozenset(blocks)
        self._sizes = sorted({member.free_bits for member in self.members})

    def narrowest(self, text: str) -> Block | None:
        """The smallest member that contains an address or a block.

        Blocks nest, so the members that contain the result are exactly those that contain the input.
        """
        if (found := block(text)) is not None:
            first, least = found
            for free in self._sizes:
                if free >= least and (around := (first >> free << free, free)) in self.members:
                    return Block(*around)
        return None
