"""A named list as the sets that tests look values up in. A list is read once; after a change, only what differs is."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from muhur_oracle import splices
from muhur_oracle.rules.addresses import Blocks
from muhur_oracle.rules.conditions import View
from muhur_oracle.rules.patterns import Patterns

Operands = dict[View, Any]
"""For each kind of item that a list has, the operand of the test for that kind."""
Read = Callable[[str], tuple[View, Hashable]]

_INDEXED: dict[View, Callable[[Any], Any]] = {View.ADDRESS: Blocks, View.PATTERN: Patterns}


class FixedLists(Mapping[str, Sequence[str]]):
    """Lists that will not change. Compiling many rules with them looks at each list's items only once."""

    def __init__(self, lists: Mapping[str, Sequence[str]]) -> None:
        self._lists = lists
        self.operands: dict[tuple[str, Hashable], Operands] = {}

    def __getitem__(self, name: str) -> Sequence[str]:
        return self._lists[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lists)

    def __len__(self) -> int:
        return len(self._lists)


class _Reading(NamedTuple):
    items: list[str]
    operands: Operands
    repeats: Counter[tuple[View, Hashable]]
    """How many more items than one give a value, as `1` and `1.0` do. The value stays until the last of them goes."""


def operands(lists: Mapping[str, Sequence[str]], name: str, field: Hashable, read: Read) -> Operands:
    """`read` turns an item into its value, or raises. It must do so alike whenever `field` is equal."""
    known = lists.operands if isinstance(lists, FixedLists) else {}
    if (name, field) not in known:
        cell, items = _last_reading(name, field), list(lists[name])
        if (reading := cell[0]).items != items:
            reading = cell[0] = _changed(reading, items, read)
        known[name, field] = reading.operands
    return known[name, field]


@lru_cache(maxsize=256)
def _last_reading(_name: str, _field: Hashable) -> list[_Reading]:
    return [_Reading([], {}, Counter())]


def _changed(before: _Reading, items: list[str], read: Read) -> _Reading:
    found, repeats = list(splices.between(before.items, items, str)), before.repeats.copy()
    members = defaultdict[View, frozenset[Hashable]](frozenset)
    for view, operand in before.operands.items():
        members[view] = operand.members if view in _INDEXED else operand
    gone, come = defaultdict[View, set[Hashable]](set), defaultdict[View, set[Hashable]](set)
    for view, value in (read(item) for splice in found for item in before.items[splice.gone]):
        if repeats[view, value]:
            repeats[view, value] -= 1
        else:
            gone[view].add(value)
    for view, values in gone.items():
        members[view] -= values
    for view, value in (read(item) for splice in found for item in items[splice.come]):
        if value in members[view] or value in come[view]:
            repeats[view, value] += 1
        else:
            come[view].add(value)
    for view, values in come.items():
        members[view] |= values
    sets: Operands = {view: members[view] for view in View if members[view]}
    for view in _INDEXED.keys() & sets.keys():
        sets[view] = _INDEXED[view](sets[view])
    return _Reading(items, sets, +repeats)
