"""Keeping private values out of the ledger's facts, as far as the rules still give the same results."""

from collections import defaultdict
from collections.abc import Iterable

from muhur_oracle.rules import patterns
from muhur_oracle.rules.addresses import Block, Blocks
from muhur_oracle.rules.conditions import Calculation, Comparison, FieldPair, Test, View, are_alike, number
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
        """Blank values that are compared with each other get numbered. Where that is not enough, they stay whole."""
        firsts = dict[str, tuple[int, str]]()
        for name in (name for name in self._paired if masked.get(name) == UNNAMED):
            place, first = firsts.setdefault(patterns.folded(values[name]), (len(firsts) + 1, values[name]))
            numbered = f"{CUT}{place}{'a' if values[name] == first else 'A'}"
            if name in self._masks and self._masks[name].reads_alike(numbered, values[name]):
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
        if self._is_whole(text):
            return text
        parts, matched = self._parts_in(text), self._patterns_of(text)
        if parts or matched:
            masked = _outline(parts, matched)
        elif around := self._blocks_around(text):
            masked = str(min(around, key=lambda block: block.free_bits))
        else:
            return UNNAMED
        return masked if self.reads_alike(masked, text) else text

    def reads_alike(self, masked: str, text: str) -> bool:
        ways = self._is_whole, self._parts_in, self._patterns_of, self._blocks_around
        return all(way(masked) == way(text) for way in ways)

    def _is_whole(self, text: str) -> bool:
        return any(text in named for named in self._named) or (View.NUMBER in self._views and number(text) is not None)

    def _parts_in(self, text: str) -> set[str]:
        return {part for part in self._parts if part in text}

    def _patterns_of(self, text: str) -> set[str]:
        return {one for each in self._patterns for one in each.matching(text)} if View.PATTERN in self._views else set()

    def _blocks_around(self, text: str) -> list[Block]:
        if View.ADDRESS not in self._views:
            return []
        return [block for each in self._blocks if (block := each.narrowest(text))]


def _outline(parts: set[str], matched: set[str]) -> str:
    """A text with these parts that these patterns match, and with nothing else."""
    star = patterns.ANYTHING
    if whole := [pattern for pattern in matched if star not in pattern]:
        return whole[0]
    pieces = [pattern.split(star) for pattern in sorted(matched)] or [["", ""]]
    start, end = (max((each[place] for each in pieces), key=len) for place in (0, -1))
    return CUT.join([start, *sorted(parts), *(piece for each in pieces for piece in each[1:-1] if piece), end])


def _is_private(name: str, desk: Desk) -> bool:
    field = FIELDS[desk].get(name)
    return name.startswith(META) or (field is not None and field.kind in (Kind.IDENTIFIER, Kind.ADDRESS))
