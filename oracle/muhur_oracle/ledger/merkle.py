"""The Merkle tree of RFC 6962, over SHA-256."""

from collections.abc import Callable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple


class Node(NamedTuple):
    """The hash of the complete subtree over leaves `position << level` up to `(position + 1) << level`."""

    level: int
    position: int
    hash: bytes


NodeReader = Callable[[int, int], bytes]


def leaf_hash(data: bytes) -> bytes:
    return sha256(b"\x00" + data).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


class Frontier:
    """The right edge of a tree: all that appending needs, in logarithmic space."""

    def __init__(self) -> None:
        self.size = 0
        self._peaks: list[bytes] = []

    @classmethod
    def resume(cls, size: int, read: NodeReader) -> "Frontier":
        frontier = cls()
        frontier.size = size
        frontier._peaks = [read(*peak) for peak in _peaks(0, size)]
        return frontier

    def append(self, leaf: bytes) -> list[Node]:
        """Add a leaf hash, and return the inner nodes that it completes."""
        completed = []
        level, position, current = 0, self.size, leaf
        while position & 1:
            level, position, current = level + 1, position >> 1, node_hash(self._peaks.pop(), current)
            completed.append(Node(level, position, current))
        self._peaks.append(current)
        self.size += 1
        return completed

    def root(self) -> bytes:
        return _fold(self._peaks)


def root(size: int, read: NodeReader) -> bytes:
    return _range_hash(0, size, read)


def inclusion_proof(index: int, size: int, read: NodeReader) -> list[bytes]:
    if not 0 <= index < size:
        raise ValueError(f"a tree of {size} leaves has no leaf {index}")
    proof, start, end = [], 0, size
    while end - start > 1:
        middle = _split(start, end)
        if index < middle:
            proof.append(_range_hash(middle, end, read))
            end = middle
        else:
            proof.append(_range_hash(start, middle, read))
            start = middle
    return proof[::-1]


def consistency_proof(old_size: int, size: int, read: NodeReader) -> list[bytes]:
    if not 0 < old_size <= size:
        raise ValueError(f"a tree of {size} leaves does not extend one of {old_size}")
    proof, start, end = [], 0, size
    while end != old_size:
        middle = _split(start, end)
        if old_size <= middle:
            proof.append(_range_hash(middle, end, read))
            end = middle
        else:
            proof.append(_range_hash(start, middle, read))
            start = middle
    if start:
        proof.append(_range_hash(start, end, read))
    return proof[::-1]


def is_included(leaf: bytes, index: int, size: int, proof: Sequence[bytes], tree_root: bytes) -> bool:
    if not 0 <= index < size or len(leaf) != 32:
        return False
    sides = list(_sibling_sides(index, size - 1))
    if len(sides) != len(proof):
        return False
    current = leaf
    for on_left, sibling in zip(sides, proof, strict=True):
        current = node_hash(sibling, current) if on_left else node_hash(current, sibling)
    return current == tree_root


def is_consistent(old_size: int, old_root: bytes, size: int, new_root: bytes, proof: Sequence[bytes]) -> bool:
    if not 0 < old_size <= size:
        return False
    if old_size == size:
        return not proof and old_root == new_root
    # The path starts at the old tree's last complete subtree. If that is the whole old tree, the proof omits it.
    level = (old_size & -old_size).bit_length() - 1
    path = [old_root, *proof] if old_size == 1 << level else proof
    sides = list(_sibling_sides((old_size - 1) >> level, (size - 1) >> level))
    if len(path) != len(sides) + 1:
        return False
    old = new = path[0]
    for on_left, sibling in zip(sides, path[1:], strict=True):
        if on_left:
            old, new = node_hash(sibling, old), node_hash(sibling, new)
        else:
            new = node_hash(new, sibling)
    return old == old_root and new == new_root


def _sibling_sides(position: int, last: int) -> Iterator[bool]:
    """For each sibling on the way to the root, whether it lies on the left."""
    while last:
        if position & 1 or position < last:
            yield bool(position & 1)
        position, last = position >> 1, last >> 1


def _split(start: int, end: int) -> int:
    return start + (1 << ((end - start - 1).bit_length() - 1))


def _peaks(start: int, end: int) -> Iterator[tuple[int, int]]:
    while start < end:
        level = (end - start).bit_length() - 1
        yield level, start >> level
        start += 1 << level


def _range_hash(start: int, end: int, read: NodeReader) -> bytes:
    return _fold([read(*peak) for peak in _peaks(start, end)])


def _fold(peaks: Sequence[bytes]) -> bytes:
    if not peaks:
        return sha256().digest()
    current = peaks[-1]
    for peak in reversed(peaks[:-1]):
        current = node_hash(peak, current)
    return current
