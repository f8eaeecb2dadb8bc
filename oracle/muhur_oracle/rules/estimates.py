"""Calculations in floats, as one generated function that asks the exact way wherever rounding could matter.

Floats nearly always settle on which side of a rule's number a value lies, and are fifty times as fast as fractions.
For `amount > 3 * payments_30d_max`, the function does this:

    v1, v2 = the two fields as floats, or NaN where one has no value or very many digits
    if standing & bits:
        v3 = v1 / (v2 or NaN)
        standing &= the mask of v3's gap between two marks, if it is clear of both; else exact(values)

How clear it must be follows from the calculation's shape alone. That holds because a sum that cancels most of its
digits is made NaN, which is in no gap. No text from a rule enters the source: names and numbers are variables.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from math import inf, isqrt, nan
from operator import or_
from typing import Any, NamedTuple

from muhur_oracle.rules.arithmetic import NUMBER, Expression
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import META, Values

MAX_DIGITS = 30
"""Of a number that is read as a float."""
LEAST_LEFT = 1e-3
"""The share of its first term that a sum must keep."""

_ROUNDING = 1e-15
"""More than the relative error that reading a number, or one operation, adds."""
_MOST_ERROR, _MOST_POWER = 1e-4, 300

Narrow = Callable[[int, Values], int]
"""From the standing alternatives and an event, to those that some columns leave standing."""


class Column(NamedTuple):
    """Where `left / right`, or `left` alone, lies among some marks."""

    bits: int
    left: Expression
    right: Expression | None
    marks: Sequence[Fraction]
    masks: tuple[Sequence[int], Sequence[int]]
    """For the gaps before, between and after the marks: where `right` is positive, and where it is negative."""
    exact: Callable[[Values], int]


class _Estimate(NamedTuple):
    variable: str
    error: float = _ROUNDING
    """Its relative error at most."""
    power: int = MAX_DIGITS
    """Unless it is zero, its size is within this many powers of ten of 1. Floats reach 308."""


def compiled(columns: Sequence[Column]) -> Narrow:
    source, together = _Source(), isqrt(len(columns))
    for first in range(0, len(columns), together):  # Few columns matter to an event, so they are skipped in groups.
        source.add(columns[first : first + together])
    exec(
        "\n    ".join(["def narrow(standing, values):", *source.reading, *source.lines, "return standing"]),
        source.names,
    )
    narrow: Narrow = source.names["narrow"]
    return narrow


def as_float(text: str) -> float:
    """A number that may be a fraction, as an average may."""
    above, _, below = text.partition("/")
    return float(above) / float(below) if below else float(above)


class _Source:
    def __init__(self) -> None:
        self.names: dict[str, Any] = {"nan": nan, "bisect_left": bisect_left}
        self.reading, self.lines = list[str](), list[str]()
        self._fields, self._count = dict[str, _Estimate](), 0

    def add(self, columns: Sequence[Column]) -> None:
        self.lines.append(f"if standing & {self._given(reduce(or_, (column.bits for column in columns)))}:")
        for column in columns:
            self.lines.append(f"    if standing & {self._given(column.bits)}:")
            self._add_column(column)

    def _add_column(self, column: Column) -> None:
        value, masks, exact = self._estimate(column.left), self._given(column.masks[0]), self._given(column.exact)
        if column.right is not None:
            right = self._estimate(column.right)
            value = self._operation(value, "/", right)
            masks = f"({masks} if {right.variable} > 0 else {self._given(column.masks[1])})"
        if value.error > _MOST_ERROR or value.power > _MOST_POWER:
            self._write(f"standing &= {exact}(values)")
            return
        near = [float(Decimal(mark.numerator) / mark.denominator) for mark in column.marks]
        starts = self._given([-inf, *(mark + 4 * value.error * abs(mark) for mark in near)])
        ends = self._given([*(mark - 4 * value.error * abs(mark) for mark in near), inf])
        self._write(f"gap = bisect_left({self._given(near)}, {value.variable})")
        self._write(f"standing &= {masks}[gap] if {starts}[gap] < {value.variable} < {ends}[gap] else {exact}(values)")

    def _estimate(self, expression: Expression) -> _Estimate:
        """Writes what works an expression out."""
        if isinstance(expression, Decimal):
            return _Estimate(self._given(float(expression)), power=abs(expression.adjusted()) + 1)
        if not isinstance(expression, str):
            return self._operation(self._estimate(expression.left), expression.sign, self._estimate(expression.right))
        if expression not in self._fields:
            new = self._fields[expression] = _Estimate(self._variable())
            self.reading.append(f"text = values.get({self._given(expression)}, 'nan')")
            read = self._given(_reader(expression))
            self.reading.append(f"{new.variable} = {read}(text) if len(text) <= {MAX_DIGITS} else nan")
        return self._fields[expression]

    def _operation(self, left: _Estimate, sign: str, right: _Estimate) -> _Estimate:
        new, second = self._variable(), f"({right.variable} or nan)" if sign == "/" else right.variable
        self._write(f"{new} = {left.variable} {sign} {second}")
        if sign in "*/":
            return _Estimate(new, left.error + right.error + _ROUNDING, left.power + right.power)
        self._write(f"if abs({new}) < {LEAST_LEFT} * abs({left.variable}): {new} = nan")
        return _Estimate(new, 3 * max(left.error, right.error) / LEAST_LEFT, max(left.power, right.power) + 3)

    def _write(self, line: str) -> None:
        self.lines.append(f"        {line}")

    def _given(self, value: object) -> str:
        self.names[name := self._variable()] = value
        return name

    def _variable(self) -> str:
        self._count += 1
        return f"v{self._count}"


def _reader(field: str) -> Callable[[str], float]:
    """A `meta` value may be any text. Other fields are numbers as Mühür writes them, which is with no exponent."""
    if field.startswith(META):
        return lambda text: float(text) if NUMBER.fullmatch(text) and "e" not in text.lower() else nan
    return as_float if (counter := Counter.named(field)) and counter.measure == "avg" else float
