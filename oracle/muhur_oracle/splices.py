"""Where two long lists differ, in a time that grows with their length and not with its square."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple


class Splice(NamedTuple):
    """The items at `gone` in the first list give way to those at `come` in the second. Either can be empty."""

    gone: slice
    come: slice


def between(before: Sequence[Any], after: Sequence[Any], key: Callable[[Any], Hashable]) -> Iterator[Splice]:
    """The splices that turn `before` into `after`, in order. They are always right, but not always the fewest.

    `key` gives a hashable stand-in for an item, with which it is found again further on.
    """
    old = new = _equal_run(before, 0, after, 0)
    tail = _equal_run(before[old:][::-1], 0, after[new:][::-1], 0)
    before, after = before[: len(before) - tail], after[: len(after) - tail]
    old_places, new_places = (
        dict(zip(map(key, each[old:]), range(old, len(each)), strict=True)) for each in (before, after)
    )
    while old < len(before) or new < len(after):
        first_old, first_new = old, new
        while old < len(before) and new < len(after) and before[old] != after[new]:
            to_add = new_places.get(key(before[old]), -1) - new
            to_remove = old_places.get(key(after[new]), -1) - old
            if to_add > 0 and not 0 < to_remove <= to_add:
                new += 1
            else:
                old += 1
        if old == len(before) or new == len(after):
            old, new = len(before), len(after)
        yield Splice(slice(first_old, old), slice(first_new, new))
        run = _equal_run(before, old, after, new)
        old, new = old + run, new + run


def _equal_run(before: Sequence[Any], old: int, after: Sequence[Any], new: int) -> int:
    """How many items are equal from these places on. Comparing slices is far faster than comparing items in a loop."""
    length, step, most = 0, 1, min(len(before) - old, len(after) - new)
    while step := min(step, most - length):
        if before[old + length : old + length + step] == after[new + length : new + length + step]:
            length, step = length + step, min(2 * step, 1024)
        else:
            step //= 2
    return length
