"""Evaluates many conditions at once. The time depends on how many fields they read, and hardly on their number.

Each condition is split into alternatives, and an alternative holds when all of its tests do. Each alternative has one
bit. A field's values fall into classes that no test tells apart, and each class has a mask of the alternatives that it
does not rule out. Evaluating an event takes one look-up for each field, and an AND of the masks. Tests that read
several fields come last.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import prod

from muhur_oracle.rules import columns, relations
from muhur_oracle.rules.conditions import All, AnyOf, Comparison, Condition, Not, Test, View, holds
from muhur_oracle.rules.fields import Values

MAX_ALTERNATIVES = 64
"""A condition with more alternatives than this is evaluated by the interpreter instead."""
MAX_REMEMBERED = 2000
"""How many values' masks are cached for each field. It is enough for every minute of the day."""

_Alternative = list[tuple[Test, bool]]


class Engine:
    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._owners = [-1]
        self._interpreted: list[tuple[int, Condition]] = []
        needs: dict[tuple[str, View, str | None], list[columns.Need]] = defaultdict(list)
        related: list[relations.Relation] = []
        # The highest bit is the cheapest to find, so the first condition gets the highest ones.
        for place, condition in reversed(list(enumerate(conditions))):
            alternatives = _alternatives(condition, True)
            if alternatives is None:
                self._interpreted.append((place, condition))
            for alternative in alternatives or ():
                bit = 1 << (len(self._owners) - 1)
                self._owners.append(place)
                for test, wanted in alternative:
                    if isinstance(test, Comparison):
                        own_column = test.list_name if test.has_long_list else None
                        needs[test.field, test.view, own_column].append(columns.Need(test, wanted, bit))
                    else:
                        related.append((test, wanted, bit))
        self._all = (1 << (len(self._owners) - 1)) - 1
        self._below = [(1 << max(0, length - 1)) - 1 for length in range(len(self._owners))]
        self._columns: list[tuple[str, dict[str | None, int], columns.Reader]] = [
            (field, {None: columns.left_standing(each, self._all, None)}, columns.reader(view, each, self._all))
            for (field, view, _), each in needs.items()
        ]
        self._pairs, self._calculate = relations.compiled(related, self._all)

    def matches(self, values: Values) -> list[int]:
        """The indexes of the conditions that hold, in ascending order."""
        standing = self._all
        for field, remembered, read in self._columns:
            if (bits := remembered.get(values.get(field))) is None:
                bits = read(text := values[field])
                if len(remembered) < MAX_REMEMBERED:
                    remembered[text] = bits
            standing &= bits
        for own, compare in self._pairs:
            if standing & own:
                standing &= compare(values)
        if self._calculate is not None:
            standing = self._calculate(standing, values)
        found, last, owners, below = [], -1, self._owners, self._below
        while standing:
            length = standing.bit_length()
            standing &= below[length]
            if owners[length] != last:
                found.append(last := owners[length])
        if self._interpreted:
            return sorted(found + [place for place, condition in self._interpreted if holds(condition, values)])
        return found


class RevisedEngine:
    """An engine for a later version of the conditions, which compiles only those that an earlier engine lacks.

    They go into a second, small engine. Once that would hold a quarter of the conditions, all are compiled anew.
    """

    def __init__(self, conditions: Sequence[Condition], earlier: "RevisedEngine | None" = None) -> None:
        """A condition counts as unchanged if it is the same object."""
        places: dict[int, list[int]] = defaultdict(list)
        for place, condition in enumerate(conditions):
            places[id(condition)].append(place)
        self._main_places = [places.pop(id(each), ()) for each in earlier._compiled] if earlier else []
        self._added_places = [place for each in places.values() for place in each]
        self._added: Engine | None = None
        if earlier and len(self._added_places) <= len(conditions) // 4:
            self._compiled: list[Condition] = earlier._compiled
            self._main: Engine = earlier._main
            self._added = Engine([conditions[place] for place in self._added_places])
        else:
            self._compiled, self._main = list(conditions), Engine(conditions)

    def matches(self, values: Values) -> list[int]:
        """The indexes of the conditions that hold, in ascending order."""
        found = self._main.matches(values)
        if self._added is None:
            return found
        kept = [place for index in found for place in self._main_places[index]]
        return sorted(kept + [self._added_places[index] for index in self._added.matches(values)])


def _alternatives(condition: Condition, wanted: bool) -> list[_Alternative] | None:
    if isinstance(condition, Not):
        return _alternatives(condition.part, not wanted)
    if not isinstance(condition, All | AnyOf):
        return [[(condition, wanted)]]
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
