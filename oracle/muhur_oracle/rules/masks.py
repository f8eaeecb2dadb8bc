"""Keeping private values out of the ledger's facts, as far as the rules still give the same results."""

from collections import defaultdict
from collections.abc import Iterable

from muhur_oracle.rules import patterns
from muhur_oracle.rules.addresses import Block, Blocks
from muhur_oracle.rules.conditions import (
    Calculation,
    Comparison,
    FieldPair,
    Test,
    View,
    are_alike,
    number,
    without_last_zeros,
)
from muhur_oracle.rules.fields import FIELDS, META, Desk, Kind, Values
from muhur_oracle.rules.patterns import Patterns

UNNAMED = ""
"""In the facts, this replaces a private value that no rule names."""
CUT = "…"
"""In the facts, this replaces the rest of a private value when a rule only looks for a part of it."""


class Masks:
    def __init__(self, tests: Iterable[Test], desk: Desk) -> None:
        by_field, self._pairs = defaultdict[str, list[Comparison]](list), set[FieldPair]()
        for test in tests:
            for name in test.fields:
                as_number = [Comparison(name, View.NUMBER, ">", 0, ())] if isinstance(test, Calculation) else []
                by_field[name] += [test] if isinstance(test, Comparison) else as_number
            if isinstance(test, FieldPair):
                self._pairs.add(test)
        self._masks = {name: _Mask(each) for name, each in by_field.items() if _is_private(name, desk)}
        self._paired = sorted({name for pair in self._pairs for name in pair.fields})

    def over(self, values: Values) -> dict[str, str]:
        masked = {name: self._masks[name].over(text) if name in self._masks else text for name, text in values.items()}
        if self._pairs:
            self._tell_apart(masked, values)
        return masked

    def _tell_apart(self, masked: dict[str, str], values: Values) -> None:
        """Values that are compared with each other get a label, and those that agree get one form between them.

        Where no such form gives the same results, they stay whole.
        """
        agreeing = defaultdict[str, list[str]](list)
        for name in (name for name in self._paired if name in self._masks and name in values):
            agreeing[patterns.folded(without_last_zeros(values[name]))].append(name)
        for place, names in enumerate(agreeing.values(), start=1):
            own, first = [(self._masks[name], values[name]) for name in names], without_last_zeros(values[names[0]])
            for name, (mask, text) in zip(names, own, strict=True):
                numbered = _shortened(own, f"{place}{'a' if without_last_zeros(text) == first else 'A'}")
                if mask.reads_alike(numbered, text) and not mask.is_whole(text):
                    masked[name] = numbered
        while wrong := [pair for pair in self._pairs if are_alike(pair, masked) != are_alike(pair, values)]:
            masked |= {name: values[name] for pair in wrong for name in pair.fields}


class _Mask:
    """Masks a private value, keeping only as much as the tests on its field need to give the same results."""

    def __init__(self, tests: list[Comparison]) -> None:
        self._views = {test.view for test in tests}
        self._parts = {test.operand for test in tests if test.view is View.PART}
        long = {id(test.operand): test for test in tests if test.has_long_list}.values()
        short = [test for test in tests if not test.has_long_list]
        self._named = [
            {text for test in short if test.view is View.TEXT for text in test.operand},
            *(test.operand for test in long if test.view is View.TEXT),
        ]
        self._blocks = [
            Blocks(block for test in short if test.view is View.ADDRESS for block in test.operand.members),
            *(test.operand for test in long if test.view is View.ADDRESS),
        ]
        self._patterns = [
            Patterns(each for test in short if test.view is View.PATTERN for each in test.operand.members),
            *(test.operand for test in long if test.view is View.PATTERN),
        ]

    def over(self, text: str) -> str:
        if self.is_whole(text):
            return text
        masked = _shortened([(self, text)])
        return masked if masked == UNNAMED or self.reads_alike(masked, text) else text

    def reads_alike(self, masked: str, text: str) -> bool:
        ways = self.is_whole, self.parts_in, self.patterns_of, self.blocks_around
        return all(way(masked) == way(text) for way in ways)

    def is_whole(self, text: str) -> bool:
        return any(text in named for named in self._named) or (View.NUMBER in self._views and number(text) is not None)

    def parts_in(self, text: str) -> set[str]:
        return {part for part in self._parts if part in text}

    def patterns_of(self, text: str) -> set[str]:
        return {one for each in self._patterns for one in each.matching(text)} if View.PATTERN in self._views else set()

    def blocks_around(self, text: str) -> list[Block]:
        if View.ADDRESS not in self._views:
            return []
        return [block for each in self._blocks if (block := each.narrowest(text))]


def _shortened(texts: list[tuple[_Mask, str]], label: str = "") -> str:
    """A text with no more than what the tests find in these texts, and with a label that tells it from others."""
    parts = {part for mask, text in texts for part in mask.parts_in(text)}
    matched = {pattern for mask, text in texts for pattern in mask.patterns_of(text)}
    if whole := [pattern for pattern in matched if patterns.ANYTHING not in pattern]:
        return whole[0]
    if not (parts or matched):
        around = [block for mask, text in texts for block in mask.blocks_around(text)]
        return str(min(around, key=lambda block: block.free_bits)) if around else label and CUT + label
    pieces = [pattern.split(patterns.ANYTHING) for pattern in sorted(matched)] or [["", ""]]
    start, end = (max((each[place] for each in pieces), key=len) for place in (0, -1))
    middle = [*sorted(parts), *(piece for each in pieces for piece in each[1:-1]), label]
    return CUT.join([start, *filter(None, middle), end])


def _is_private(name: str, desk: Desk) -> bool:
    field = FIELDS[desk].get(name)
    return name.startswith(META) or (field is not None and field.kind in (Kind.IDENTIFIER, Kind.ADDRESS))
