"""For one field, maps a value to the bit mask of the engine's alternatives that the value does not rule out."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache, partial, reduce
from itertools import accumulate
from operator import or_, xor
from typing import Any, NamedTuple

from muhur_oracle.rules.addresses import Blocks
from muhur_oracle.rules.arithmetic import fraction
from muhur_oracle.rules.conditions import IS_WANTED, NUMBER, Comparison, View, compares, passes
from muhur_oracle.rules.patterns import Patterns

MAX_CLASSES = 20_000

Reader = Callable[[str], int]


class Need(NamedTuple):
    """An alternative's requirement: its `bit` is cleared unless `test` gives the `wanted` result."""

    test: Comparison
    wanted: bool
    bit: int


def left_standing(needs: list[Need], everything: int, text: str | None) -> int:
    fallen = 0
    for test, wanted, bit in needs:
        if passes(test, text) != wanted:
            fallen |= bit
    return everything ^ fallen


def reader(view: View, needs: list[Need], everything: int) -> Reader:
    interpret = partial(left_standing, needs, everything)
    if all(need.test.has_long_list for need in needs):
        tests = list({(id(need.test.operand), need.test.operator): need.test for need in needs}.values())
        return _by_class(lambda text: tuple([passes(test, text) for test in tests]), interpret)
    if view is View.ADDRESS:
        blocks = Blocks(block for need in needs for block in need.test.operand.members)
        return _by_class(blocks.narrowest, interpret)
    if view is View.PATTERN:
        return _by_patterns(needs, everything)
    if view is View.PRESENCE:
        present = interpret("")
        return lambda _text: present
    named = frozenset(value for need in needs for value in _named(need.test))
    if view is View.TEXT:
        return _by_class(lambda text: text in named and text, _by_membership(needs, everything))
    if view is View.PART:
        return _by_class(lambda text: tuple([part for part in named if part in text]), interpret)
    marks = sorted(named)
    table = along(marks, needs, everything)
    if view is View.TIME:
        return lambda text: table[rank(marks, text)]
    if view is View.FRACTION:
        return lambda text: interpret(None) if (read := fraction("", text)) is None else table[rank(marks, read)]
    near, not_a_number = [float(mark) for mark in marks], interpret(None)
    ties, is_number = frozenset(near), NUMBER.fullmatch

    def read_number(text: str) -> int:
        """Compare as floats, and exactly only on a tie. Rounding can make two numbers equal, but never swaps them."""
        if not is_number(text):
            return not_a_number
        rounded = float(text)
        return table[rank(marks, Decimal(text)) if rounded in ties else 2 * bisect_left(near, rounded)]

    return read_number


def _by_class(classify: Callable[[str], Hashable], work_out: Reader) -> Reader:
    """Cache `work_out` by class of value: a class's bit mask is computed when its first value is seen."""
    known: dict[Hashable, int] = {}

    def read(text: str) -> int:
        if (bits := known.get(kind := classify(text))) is None:
            if len(known) >= MAX_CLASSES:
                known.clear()
            bits = known[kind] = work_out(text)
        return bits

    return read


def _by_patterns(needs: list[Need], everything: int) -> Reader:
    """Most texts match no pattern. One that does changes only the bits of the tests that have that pattern."""
    of_bit, bits_of = defaultdict[int, list[Need]](list), defaultdict[str, set[int]](set)
    for need in needs:
        of_bit[need.bit].append(need)
        for pattern in need.test.operand.members:
            bits_of[pattern].add(need.bit)

    def with_bits(mask: int, bits: Iterable[int], matched: tuple[str, ...]) -> int:
        for bit in bits:
            stands = all(
                (test.operand.members.isdisjoint(matched) != (test.operator in IS_WANTED)) == wanted
                for test, wanted, _ in of_bit[bit]
            )
            mask = mask | bit if stands else mask & ~bit
        return mask

    @lru_cache(maxsize=MAX_CLASSES)
    def of_class(*matched: str) -> int:
        return with_bits(unmatched, {bit for pattern in matched for bit in bits_of[pattern]}, matched)

    matching, unmatched = Patterns(bits_of).matching, with_bits(everything, of_bit, ())
    return lambda text: of_class(*matched) if (matched := matching(text)) else unmatched


def _by_membership(needs: list[Need], everything: int) -> Reader:
    sets = [(test.operand, wanted == (test.operator in IS_WANTED), bit) for test, wanted, bit in needs]
    return lambda text: everything ^ reduce(or_, [bit for texts, is_in, bit in sets if (text in texts) != is_in], 0)


def rank(marks: list[Any], value: Any) -> int:
    """The value's position among the sorted marks: odd if it equals a mark, even if it lies between or outside them."""
    place = bisect_left(marks, value)
    return 2 * place + bool(place < len(marks) and marks[place] == value)


def along(marks: list[Any], needs: list[Need], everything: int) -> list[int]:
    """The bit mask for every rank. A bit can only change at a mark of its own tests, or at the rank just after it."""
    ranks = {mark: 2 * place + 1 for place, mark in enumerate(marks)}
    by_bit: dict[int, list[tuple[Comparison, bool]]] = defaultdict(list)
    for test, wanted, bit in needs:
        by_bit[bit].append((_ranked(test, ranks), wanted))
    changes = [everything] + [0] * (2 * len(marks))
    for bit, tests in by_bit.items():
        stands = True
        for place in sorted({0, *(mark + after for test, _ in tests for mark in _named(test) for after in (0, 1))}):
            if stands != all(compares(test, place) == wanted for test, wanted in tests):
                changes[place] ^= bit
                stands = not stands
    return list(accumulate(changes, xor))


def _ranked(test: Comparison, ranks: Mapping[Any, int]) -> Comparison:
    if isinstance(test.operand, frozenset | tuple):
        return replace(test, operand=type(test.operand)(ranks[mark] for mark in test.operand))
    return replace(test, operand=ranks[test.operand])


def _named(test: Comparison) -> Iterable[Any]:
    return test.operand if isinstance(test.operand, frozenset | tuple) else [test.operand]
