"""A compiled condition, and the plain interpreter that says what it means."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from typing import Any

from muhur_oracle.rules.fields import Values

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
LONG_LIST = 500
_COMPARE = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}


class View(Enum):
    """How a test reads its field."""

    TEXT = "text"
    PART = "part"
    NUMBER = "number"
    TIME = "time"
    ADDRESS = "address"


@dataclass(frozen=True, eq=False)
class Comparison:
    field: str
    view: View
    operator: str
    operand: Any
    """A set for `==`, `!=`, `in` and `notIn`; a pair for `between`; else one value."""
    written: tuple[str, ...]
    """The values as the analyst gave them; none for a named list."""
    list_name: str | None = None

    @property
    def has_long_list(self) -> bool:
        """Whether it reads a named list that is too long to copy into a set with other tests' values."""
        if self.list_name is None:
            return False
        return len(self.operand.members if self.view is View.ADDRESS else self.operand) > LONG_LIST


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class All:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


Condition = Comparison | Not | All | AnyOf


def number(text: str) -> Decimal | None:
    return Decimal(text) if NUMBER.fullmatch(text) else None


def holds(condition: Condition, values: Values) -> bool:
    match condition:
        case Comparison():
            return passes(condition, values.get(condition.field))
        case Not(part):
            return not holds(part, values)
        case All(parts):
            return all(holds(part, values) for part in parts)
        case AnyOf(parts):
            return any(holds(part, values) for part in parts)


def passes(test: Comparison, text: str | None) -> bool:
    """Whether a value passes a test. A missing value never does, nor does a text where a number is expected."""
    if text is None or (value := number(text) if test.view is View.NUMBER else text) is None:
        return False
    return compares(test, value)


def compares(test: Comparison, value: Any) -> bool:
    if test.operator in _COMPARE:
        return bool(_COMPARE[test.operator](value, test.operand))
    if test.operator == "contains":
        return test.operand in value
    if test.operator == "between":
        start, end = test.operand
        if test.view is View.NUMBER:
            return bool(start <= value <= end)
        return bool(start <= value < end if start < end else value >= start or value < end)
    is_member = test.operand.narrowest(value) is not None if test.view is View.ADDRESS else value in test.operand
    return is_member == (test.operator in ("==", "in"))


def comparisons(condition: Condition) -> Iterator[Comparison]:
    if isinstance(condition, Comparison):
        yield condition
    else:
        for part in (condition.part,) if isinstance(condition, Not) else condition.parts:
            yield from comparisons(part)
