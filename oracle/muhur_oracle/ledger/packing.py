"""Packs policies' bodies to save the verifier memory. A ledger can have thousands of versions, each of megabytes."""

import json
import zlib
from functools import lru_cache
from typing import Any, NewType

from muhur_oracle.ledger.entry import canonical

Packed = NewType("Packed", bytes)


def pack(body: dict[str, Any]) -> Packed:
    return Packed(zlib.compress(canonical(body), 1))


@lru_cache(maxsize=12)
def unpack(packed: Packed) -> dict[str, Any]:
    body: dict[str, Any] = json.loads(zlib.decompress(packed))
    return body
