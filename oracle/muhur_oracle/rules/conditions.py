"""A compiled condition, and the plain interpreter that says what it means."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from functools import cached_property
from typing import Any

from muhur_oracle.rules import arithmetic, codes
from muhur_oracle.rules.arithmetic import Expression
from muhur_oracle.rules.fields import META, Values
from muhur_oracle.rules.patterns import folded

NUMBER = arithmetic.NUMBER
LONG_LIST = 500
MEMBERSHIP = ("==", "!=", "in", "notIn")
LIKE = ("like", "notLike")
IS_WANTED = ("==", "in", "like")
"""The operators that pass a value if it is among their own. Their opposites pass it if it is not."""
_WITH_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]+")
_ORDER = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}
COMPARE = {"==": operator.eq, "!=": operator.ne, **_ORDER}


class View(Enum):
    """How a test reads its field."""

    TEXT = "text"
    PART = "part"
    NUMBER = "number"
    TIME = "time"
    ADDRESS = "address"
    FRACTION = "fraction"
    PATTERN = "pattern"
    PRESENCE = "presence"


@dataclass(frozen=True, eq=False)
class Comparison:
    field: str
    view: View
    operator: str
    operand: Any
    """A set for `==`, `!=`, `in`, `notIn` and `like`; a pair for `between`; else one value."""
    written: tuple[str, ...]
    """The values as the analyst gave them; none for a named list."""
    list_name: str | None = None

    @property
    def fields(self) -> tuple[str, ...]:
        return (self.field,)

    @property
    def has_long_list(self) -> bool:
        """Whether it reads a named list that is too long to copy into a set with other tests' values."""
        if self.list_name is None:
            return False
        return len(self.operand.members if self.view in (View.ADDRESS, View.PATTERN) else self.operand) > LONG_LIST


@dataclass(frozen=True)
class Calculation:
    """Two numbers compared, of which at least one is worked out from fields."""

    left: Expression
    operator: str
    right: Expression

    @property
    def fields(self) -> tuple[str, ...]:
        terms = *arithmetic.terms(self.left), *arithmetic.terms(self.right)
        return tuple(dict.fromkeys(term for term in terms if isinstance(term, str)))


@dataclass(frozen=True)
class FieldPair:
    """Two fields' texts compared, with `==`, `!=`, `like` or `notLike`."""

    field: str
    operator: str
    other: str

    @property
    def fields(self) -> tuple[str, ...]:
        return self.field, self.other

    @cached_property
    def form(self) -> Callable[[str], str] | None:
        """What texts that differ are turned into, to see whether they mean the same."""
        in_meta = [name.startswith(META) for name in self.fields]
        if any(in_meta) and (code := codes.OF_FIELD.get(self.field) or codes.OF_FIELD.get(self.other)):
            return code
        return folded if self.operator in LIKE else without_last_zeros if all(in_meta) else None


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class All:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


Test = Comparison | Calculation | FieldPair
Condition = Test | Not | All | AnyOf


def number(text: str) -> Decimal | None:
    return arithmetic.number(text)


def holds(condition: Condition, values: Values) -> bool:
    match condition:
        case Comparison():
            return passes(condition, values.get(condition.field))
        case Calculation(left, sign, right):
            first, second = arithmetic.value_of(left, values), arithmetic.value_of(right, values)
            return first is not None and second is not None and bool(COMPARE[sign](first, second))
        case FieldPair():
            return are_alike(condition, values) is (condition.operator in IS_WANTED)
        case Not(part):
            return not holds(part, values)
        case All(parts):
            return all(holds(part, values) for part in parts)
        case AnyOf(parts):
            return any(holds(part, values) for part in parts)


def passes(test: Comparison, text: str | None) -> bool:
    """Whether a value passes a test. A missing value never does, nor does a text where a number is expected."""
    value: Any = text
    if text is not None and test.view in (View.NUMBER, View.FRACTION):
        value = number(text) if test.view is View.NUMBER else arithmetic.fraction(test.field, text)
    return value is not None and compares(test, value)


def compares(test: Comparison, value: Any) -> bool:
    if test.operator in _ORDER:
        return bool(_ORDER[test.operator](value, test.operand))
    if test.operator == "exists":
        return True
    if test.operator == "contains":
        return test.operand in value
    if test.operator == "between":
        start, end = test.operand
        if test.view is not View.TIME:
            return bool(start <= value <= end)
        return bool(start <= value < end if start < end else value >= start or value < end)
    if test.view is View.ADDRESS:
        is_member = test.operand.narrowest(value) is not None
    else:
        is_member = bool(test.operand.matching(value)) if test.view is View.PATTERN else value in test.operand
    return is_member == (test.operator in IS_WANTED)


def are_alike(pair: FieldPair, values: Values) -> bool | None:
    """None if either value is missing."""
    first, second = values.get(pair.field), values.get(pair.other)
    if first is None or second is None:
        return None
    return first == second or (pair.form is not None and pair.form(first) == pair.form(second))


def without_last_zeros(text: str) -> str:
    """`2.50` gives `2.5`, and `2.0` gives `2`. Leading zeros stay, since an id or a phone number may have them."""
    return text.rstrip("0").removesuffix(".") if _WITH_DECIMALS.fullmatch(text) else text


def tests(condition: Condition) -> Iterator[Test]:
    if isinstance(condition, Not | All | AnyOf):
        for part in (condition.part,) if isinstance(condition, Not) else condition.parts:
            yield from tests(part)
    else:
        yield condition


def comparisons(condition: Condition) -> Iterator[Comparison]:
    """The tests of one field against values."""
    return (test for test in tests(condition) if isinstance(test, Comparison))


def fields_of(condition: Condition) -> list[str]:
    return list(dict.fromkeys(name for test in tests(condition) for name in test.fields))
