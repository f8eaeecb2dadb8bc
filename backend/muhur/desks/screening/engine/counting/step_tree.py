"""A sum that changes in steps over time. Reading it at a moment, or adding a step, touches only a few small nodes.

A leaf holds steps. When it has too many, it becomes a node of 32 equal spans, and holds only each span's total. The
sum at a moment is then, along the path to its leaf, everything that lies before it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from functools import reduce
from typing import Any

from muhur_oracle.rules.counters import EXACT

TOP_BITS = 40
"""The root's spans are 2**40 microseconds long, which is about 13 days."""
FANOUT_BITS = 5
MAX_STEPS = 64

Node = dict[str, Any]
"""`starts` in rising order and their `amounts`. Each entry spans 2**`bits` microseconds; in a leaf, `bits` is 0."""
Step = tuple[int, Decimal]


class StepTree:
    """Times are microseconds since 1970. The caller loads the nodes that `path` names, and stores the `changed`."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.nodes: dict[int, Node] = {}
        self.changed: dict[int, Node] = {}

    @classmethod
    def of(cls, steps: Iterable[Step]) -> "StepTree":
        merged: dict[int, Decimal] = {}
        for time, amount in steps:
            merged[time] = EXACT.add(merged[time], amount) if time in merged else amount
        tree, times = cls({"finest": TOP_BITS}), sorted(merged)
        tree.root |= tree._divided(TOP_BITS, times, [merged[time] for time in times])
        return tree

    def path(self, time: int) -> list[int]:
        """The numbers of all the nodes that may lie on the way to this moment."""
        return [_number(time, bits) for bits in range(TOP_BITS, self.root["finest"] - 1, -FANOUT_BITS)]

    def at(self, time: int) -> Decimal:
        """The sum of the steps up to this moment, and at it."""
        node: Node | None = self.root
        before: list[str] = []
        while node is not None and (bits := node["bits"]):
            before += node["amounts"][: bisect_left(node["starts"], time >> bits)]
            node = self.nodes.get(_number(time, bits))
        if node is not None:
            before += node["amounts"][: bisect_right(node["starts"], time)]
        return _sum(map(Decimal, before))

    def add(self, time: int, amount: Decimal) -> None:
        node, span_bits = self.root, TOP_BITS
        while bits := node["bits"]:
            _add_to(node, time >> bits, amount)
            number, span_bits = _number(time, bits), bits
            node = self.changed[number] = self.nodes.setdefault(number, {"bits": 0, "starts": [], "amounts": []})
        _add_to(node, time, amount)
        if len(node["starts"]) > MAX_STEPS:
            self._put(span_bits, node["starts"], [Decimal(each) for each in node["amounts"]])

    def _put(self, span_bits: int, times: list[int], amounts: list[Decimal]) -> None:
        """Make the node for these steps, which share one span, and the nodes below it."""
        if len(times) > MAX_STEPS:
            node = self._divided(span_bits - FANOUT_BITS, times, amounts)
        else:
            node = {"bits": 0, "starts": times, "amounts": [str(each) for each in amounts]}
        number = _number(times[0], span_bits)
        self.nodes[number] = self.changed[number] = node

    def _divided(self, bits: int, times: list[int], amounts: list[Decimal]) -> Node:
        self.root["finest"] = min(self.root["finest"], bits)
        starts, totals, first = [], [], 0
        while first < len(times):
            start = times[first] >> bits
            end = bisect_left(times, (start + 1) << bits, first)
            self._put(bits, times[first:end], amounts[first:end])
            starts.append(start)
            totals.append(str(_sum(amounts[first:end])))
            first = end
        return {"bits": bits, "starts": starts, "amounts": totals}


def _number(time: int, span_bits: int) -> int:
    """Nodes of one depth are numbered in time order, so that those in use lie together in the database."""
    return (span_bits << 56) + (time >> span_bits)


def _add_to(node: Node, start: int, amount: Decimal) -> None:
    starts, amounts = node["starts"], node["amounts"]
    place = bisect_left(starts, start)
    if place < len(starts) and starts[place] == start:
        amounts[place] = str(EXACT.add(Decimal(amounts[place]), amount))
    else:
        starts.insert(place, start)
        amounts.insert(place, str(amount))


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, Decimal(0))
