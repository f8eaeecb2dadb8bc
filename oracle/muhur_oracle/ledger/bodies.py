"""The bodies of one policy's versions, as an export gives them: each whole, or as a patch to the version before."""

from itertools import chain
from typing import Any

from muhur_oracle.ledger import patches
from muhur_oracle.ledger.packing import Packed, pack, unpack

KEPT_VERSIONS = 8


class Bodies:
    """A patched version is kept only as its patch, so the memory that it takes does not depend on the body's size."""

    def __init__(self) -> None:
        self._whole: dict[int, Packed] = {}
        self._patches: dict[int, Packed] = {}
        self._last_added: dict[int, dict[str, Any]] = {}
        self._last_used: dict[int, Packed] = {}

    def __contains__(self, version: int) -> bool:
        return version in self._whole or version in self._patches

    def add(self, version: int, body: dict[str, Any], patch: patches.Patch | None = None) -> None:
        """`patch` is what made this body from the version before."""
        if patch is None:
            self._whole[version] = pack(body)
        else:
            self._patches[version] = pack({"patch": patch})
        self._last_added = dict(list(self._last_added.items())[1 - KEPT_VERSIONS :]) | {version: body}

    def body(self, version: int) -> dict[str, Any]:
        first = version
        while first not in self._last_added and first not in self._whole:
            first -= 1
        start = self._last_added[first] if first in self._last_added else unpack(self._whole[first])
        later = (unpack(self._patches[each + 1])["patch"] for each in range(first, version))
        return patches.applied(start, chain.from_iterable(later))

    def packed(self, version: int) -> Packed:
        if version in self._whole:
            return self._whole[version]
        if version not in self._last_used:
            newest = dict(list(self._last_used.items())[1 - KEPT_VERSIONS :])
            self._last_used = newest | {version: pack(self.body(version))}
        return self._last_used[version]
