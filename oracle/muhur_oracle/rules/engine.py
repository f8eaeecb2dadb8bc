"""Many conditions at once, in a time that depends on the fields that they read and hardly on their number.

Each condition becomes alternatives, each a bit, that hold when all of their tests do. A field's values fall into
classes that no test tells apart, and each class has the bits that it leaves standing. An event is one look-up for each
field, and an AND. The interpreter works a class's bits out when the class is first seen.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from math import prod
from typing import Any

from muhur_oracle.rules.addresses import Blocks
from muhur_oracle.rules.conditions import All, Comparison, Condition, Not, View, holds, number, passes
from muhur_oracle.rules.fields import Values

MAX_ALTERNATIVES = 64
"""A condition with more is left to the interpreter."""
MAX_CLASSES = 20_000

_Alternative = list[tuple[Comparison, bool]]
_Needs = list[tuple[Comparison, bool, int]]


class Engine:
    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._owners = [-1]
        self._interpreted: list[tuple[int, Condition]] = []
        needs: dict[tuple[str, View], _Needs] = defaultdict(list)
        # The highest bit is the cheapest to find, so the first condition gets the highest ones.
        for place, condition in reversed(list(enumerate(conditions))):
            alternatives = _alternatives(condition, True)
            if alternatives is None:
                self._interpreted.append((place, condition))
            for alternative in alternatives or ():
                bit = 1 << (len(self._owners) - 1)
                self._owners.append(place)
                for test, wanted in alternative:
                    needs[test.field, test.view].append((test, wanted, bit))
        self._all = (1 << (len(self._owners) - 1)) - 1
        self._below = [(1 << max(0, length - 1)) - 1 for length in range(len(self._owners))]
        self._columns = [
            (field, _classifier(view, [test for test, _, _ in each]), dict[Hashable, int](), each)
            for (field, view), each in needs.items()
        ]

    def matches(self, values: Values) -> list[int]:
        """The places of the conditions that hold, in order."""
        standing = self._all
        for field, classify, known, needs in self._columns:
            text = values.get(field)
            kind = None if text is None else classify(text)
            if (bits := known.get(kind)) is None:
                if len(known) >= MAX_CLASSES:
                    known.clear()
                bits = known[kind] = self._left_standing(needs, text)
            standing &= bits
        found, last, owners, below = [], -1, self._owners, self._below
        while standing:
            length = standing.bit_length()
            standing &= below[length]
            if owners[length] != last:
                found.append(last := owners[length])
        if self._interpreted:
            return sorted(found + [place for place, condition in self._interpreted if holds(condition, values)])
        return found

    def _left_standing(self, needs: _Needs, text: str | None) -> int:
        fallen = 0
        for test, wanted, bit in needs:
            if passes(test, text) != wanted:
                fallen |= bit
        return self._all ^ fallen


def _alternatives(condition: Condition, wanted: bool) -> list[_Alternative] | None:
    if isinstance(condition, Comparison):
        return [[(condition, wanted)]]
    if isinstance(condition, Not):
        return _alternatives(condition.part, not wanted)
    parts = []
    for part in condition.parts:
        if (alternatives := _alternatives(part, wanted)) is None:
            return None
        parts.append(alternatives)
    needs_all = isinstance(condition, All) == wanted
    if (prod if needs_all else sum)(map(len, parts)) > MAX_ALTERNATIVES:
        return None
    if needs_all:
        return [[need for alternative in chosen for need in alternative] for chosen in product(*parts)]
    return [alternative for part in parts for alternative in part]


def _classifier(view: View, tests: list[Comparison]) -> Callable[[str], Hashable]:
    """None is the class of a missing value."""
    if view is View.ADDRESS:
        blocks = Blocks(block for test in tests for block in test.operand.members)
        return lambda text: blocks.narrowest(text) or False
    named = frozenset(value for test in tests for value in _named(test))
    if view is View.TEXT:
        return lambda text: text in named and text
    if view is View.PART:
        return lambda text: tuple([part for part in named if part in text])
    marks, count = sorted(named), len(named)

    def between_marks(text: str) -> int | None:
        if (value := number(text) if is_number else text) is None:
            return None
        place = bisect_left(marks, value)
        return 2 * place + bool(place < count and marks[place] == value)

    is_number = view is View.NUMBER
    return between_marks


def _named(test: Comparison) -> Iterable[Any]:
    return test.operand if isinstance(test.operand, frozenset | tuple) else [test.operand]
