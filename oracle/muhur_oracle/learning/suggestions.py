"""Conditions in the rule language, learnt from outcomes: the best branch of a small tree, again and again."""

from array import array
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Decimal
from hashlib import sha256
from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from muhur_oracle.rules import estimates
from muhur_oracle.rules.counters import SUBJECTS
from muhur_oracle.rules.fields import Desk, Values
from muhur_oracle.rules.syntax import quoted

MAX_SUGGESTIONS = 5
MAX_TESTS = 3
MIN_FRAUDS = 10
MIN_PRECISION = 0.5
MAX_CHOICES = 30
"""For each text field, only this many of its most frequent values are tried."""

_COUNTERS = [
    *(f"frauds_{window}_count" for window in ("3d", "10d", "14d")),
    *(f"payments_{window}_count" for window in ("15min", "24h")),
    "frauds_in_a_row",
    "rejections_1h_count",
]
_BY = [f"_by_{subject}".removesuffix("_by_user") for subject in SUBJECTS]
_SHARED = [
    *(name + by for name in _COUNTERS for by in _BY),
    *("payments_24h_sum", "payments_24h_sum_by_card", "payments_30d_count", "payments_30d_count_by_card"),
    *("seconds_since_last_payment", "km_from_last", "linked_frauds"),
]
_FIRST_TIMES = [f"is_new({field})" for field in ("card", "uniqueDeviceId", "ipAddress", "merchant")]
NUMBERS = {Desk.PAYMENTS: ["amount", *_SHARED], Desk.EVENTS: ["value", *_SHARED]}
CHOICES = {
    Desk.PAYMENTS: ["cardType", "cardCountry", "currency", "ipCountry"],
    Desk.EVENTS: ["service", "event_type", "unit", "ipCountry"],
}
HABITS = ["honest_payments_30d_avg", "honest_payments_30d_avg_by_card"]
"""The amount is tried as a multiple of each of these."""

_DEVIATIONS = 1.5
"""How many standard deviations below its measured precision a rule is rated."""
_LEAST_ADDED = 5
"""The frauds that a rule must catch, beyond those of the rules before it."""
_MOST = 1e9
_Mask = NDArray[np.bool_]


class Examples:
    """The events to learn from, as a column of numbers per field. A text is stored as its index in `texts[field]`."""

    def __init__(self, desk: Desk) -> None:
        self.columns = {name: array("d") for name in (*NUMBERS[desk], *HABITS, *_FIRST_TIMES, *CHOICES[desk])}
        self.texts: dict[str, dict[str, int]] = {name: {} for name in CHOICES[desk]}
        self._numbers = [(name, self.columns[name].append) for name in (*NUMBERS[desk], *HABITS)]

    def add(self, values: Values) -> None:
        for name, append in self._numbers:
            append(estimates.as_float(values[name]) if name in values else nan)
        for name in _FIRST_TIMES:
            self.columns[name].append(values.get(name) == "true")
        for name, known in self.texts.items():
            self.columns[name].append(known.setdefault(values[name], len(known)) if name in values else nan)


class _Column(NamedTuple):
    field: str
    text: str | None
    """If set, each cell is 1 where the field equals this text and 0 where it does not."""
    cells: NDArray[np.float64]
    habit: str | None = None
    """If set, each cell is the field divided by this counter."""


class _Test(NamedTuple):
    column: _Column
    is_above: bool
    mark: Decimal

    @property
    def mask(self) -> _Mask:
        """Which examples pass the test. As in a rule, a missing value passes no test."""
        cells = self.column.cells
        return cells > float(self.mark) if self.is_above else cells <= float(self.mark)

    def __str__(self) -> str:
        field, text, _, habit = self.column
        if field in _FIRST_TIMES:
            return field if self.is_above else f"!{field}"
        if habit is not None:
            return f"{field} {'>' if self.is_above else '<='} {self.mark:f} * {habit}"
        if text is not None:
            return f"{field} {'==' if self.is_above else '!='} {quoted(text)}"
        if self.is_above and ("_count" in field or "_in_a_row" in field or field == "linked_frauds"):
            return f"{field} >= {self.mark + 1:f}"
        return f"{field} {'>' if self.is_above else '<='} {self.mark:f}"


def suggest(examples: Examples, is_fraud: list[bool], is_usable: list[bool]) -> list[str]:
    """Learn conditions one after another, each from the examples that the earlier conditions do not hit."""
    from sklearn.tree import DecisionTreeClassifier

    columns, frauds, left = list(_columns(examples)), np.array(is_fraud, bool), np.array(is_usable, bool)
    found: list[str] = []
    if not columns:
        return found
    table = np.nan_to_num(np.array([column.cells for column in columns], np.float32).T, nan=-1)
    while len(found) < MAX_SUGGESTIONS and frauds[left].sum() >= MIN_FRAUDS:
        grower = DecisionTreeClassifier(max_depth=MAX_TESTS, min_samples_leaf=_LEAST_ADDED, random_state=0)
        tree = grower.fit(table[left], frauds[left]).tree_
        branches = [_simplified(tests, left, frauds) for tests in _branches(tree, 0, [], columns, left)]
        tests = max(branches, key=lambda each: _merit(_hits(each, left), frauds), default=[])
        if not (tests and _merit(_hits(tests, left), frauds)):
            break
        found.append(" && ".join(map(str, tests)))
        left &= ~_hits(tests, left)
    return found


def _simplified(tests: list[_Test], among: _Mask, frauds: _Mask) -> list[_Test]:
    """A branch as a rule of its own. The tree chose each test to suit both sides, and some only to part it from others.

    So each mark is moved to where the rule does best, and the tests that then add little are dropped.
    """
    tests = _tuned(tests, among, frauds)
    merit = _merit(_hits(tests, among), frauds)
    for column in [test.column for test in tests]:
        fewer = _tuned([test for test in tests if test.column is not column], among, frauds)
        if fewer and merit and _merit(_hits(fewer, among), frauds) >= 0.9 * merit:
            tests = fewer
    return tests


def _tuned(tests: list[_Test], among: _Mask, frauds: _Mask) -> list[_Test]:
    tuned = list(tests)
    for place, test in enumerate(tests):
        rest = _hits(tuned[:place] + tuned[place + 1 :], among) & ~np.isnan(test.column.cells)
        values, groups = np.unique(test.column.cells[rest], return_inverse=True)
        count, caught = np.bincount(groups).cumsum(), np.bincount(groups, frauds[rest]).cumsum()
        if len(values) > 1:
            count, caught = (count[-1] - count, caught[-1] - caught) if test.is_above else (count, caught)
            if (merits := _merits(count[:-1], caught[:-1])).any():
                best = int(merits.argmax())
                tuned[place] = test._replace(mark=_roundest(values[best], values[best + 1]))
    return tuned


def _columns(examples: Examples) -> Iterator[_Column]:
    """The columns for the tree. A numeric field with the same values as an earlier, simpler one is left out.

    It would fit these examples equally well, but could mean something else on later events.
    """
    seen, amount = set(), next(iter(examples.columns))
    for field, stored in examples.columns.items():
        cells, digest = np.array(stored), sha256(stored).digest()
        places, times = np.unique(cells[~np.isnan(cells)], return_counts=True)
        if len(places) < 2 or (field not in examples.texts and digest in seen):
            continue
        if field not in examples.texts:
            seen.add(digest)
            yield _multiples(amount, examples, field) if field in HABITS else _Column(field, None, cells)
            continue
        texts = list(examples.texts[field])
        for place in places[np.argsort(-times, kind="stable")][:MAX_CHOICES]:
            yield _Column(field, texts[int(place)], np.where(np.isnan(cells), nan, cells == place))


def _multiples(amount: str, examples: Examples, habit: str) -> _Column:
    usual = np.array(examples.columns[habit])
    multiples = np.array(examples.columns[amount]) / np.where(usual > 0, usual, nan)
    return _Column(amount, None, multiples.clip(-_MOST, _MOST), habit)


def _branches(tree: Any, node: int, tests: list[_Test], columns: list[_Column], here: _Mask) -> Iterator[list[_Test]]:
    """For each node below this one, the tests that lead to it."""
    if tree.children_left[node] < 0:
        return
    column, threshold = columns[tree.feature[node]], tree.threshold[node]
    cells = column.cells[here]
    below, above = cells[cells <= threshold], cells[cells > threshold]
    if not len(above):
        return
    mark = _roundest(below.max() if len(below) else above.min() - 1, above.min())
    for child, is_above in ((tree.children_left[node], False), (tree.children_right[node], True)):
        yield (way := [*tests, test := _Test(column, is_above, mark)])
        yield from _branches(tree, child, way, columns, here & test.mask)


def _roundest(low: float, high: float) -> Decimal:
    """The number with the fewest digits that is at least `low` and less than `high`."""
    start, end = Decimal(repr(float(low))), Decimal(repr(float(high)))
    for power in range(end.adjusted() + 1, end.adjusted() - 20, -1):
        step = Decimal(1).scaleb(power)
        mark = (end / step).to_integral_value(ROUND_FLOOR) * step
        if (mark := mark - step if mark == end else mark) >= start:
            return mark + 0
    return start


def _hits(tests: list[_Test], among: _Mask) -> _Mask:
    return np.asarray(np.logical_and.reduce([among, *(test.mask for test in tests)]))


def _merit(hits: _Mask, frauds: _Mask) -> float:
    return float(_merits(np.array(hits.sum()), np.array(frauds[hits].sum())))


def _merits(count: NDArray[Any], caught: NDArray[Any]) -> NDArray[np.float64]:
    """The frauds caught, times the lower bound of the precision. Zero if either of them is too low."""
    # Wilson's lower bound.
    spread = _DEVIATIONS * np.sqrt(caught * (count - caught) / np.maximum(count, 1) + _DEVIATIONS**2 / 4)
    precision = (caught + _DEVIATIONS**2 / 2 - spread) / (count + _DEVIATIONS**2)
    return np.where((caught >= _LEAST_ADDED) & (precision >= MIN_PRECISION), caught * precision, 0)
