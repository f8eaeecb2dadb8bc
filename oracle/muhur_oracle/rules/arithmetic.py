"""Numbers in conditions, and exact arithmetic on them."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from muhur_oracle.rules.fields import META, Values

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
MAX_TERMS = 50
SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

_QUOTIENT = re.compile(r"-?[0-9]{1,500}/[1-9][0-9]{0,499}")


@dataclass(frozen=True)
class Operation:
    left: "Expression"
    sign: str
    right: "Expression"


Expression = Decimal | str | Operation
"""A text is a field's name."""


def number(text: str) -> Decimal | None:
    return Decimal(text) if NUMBER.fullmatch(text) else None


def fraction(field: str, text: str | None) -> Fraction | None:
    """A field's number. An average that no decimal can write is given as `100/3`; a `meta` value never is."""
    if text is None:
        return None
    if (read := number(text)) is not None:
        return Fraction(read)
    return Fraction(text) if _QUOTIENT.fullmatch(text) and not field.startswith(META) else None


def value_of(expression: Expression, values: Values) -> Fraction | None:
    """None if a value is missing or is no number, or after a division by zero."""
    if isinstance(expression, Decimal):
        return Fraction(expression)
    if isinstance(expression, str):
        return fraction(expression, values.get(expression))
    left, right = value_of(expression.left, values), value_of(expression.right, values)
    if left is None or right is None or (expression.sign == "/" and not right):
        return None
    return Fraction(SIGNS[expression.sign](left, right))


def terms(expression: Expression) -> Iterator[Decimal | str]:
    if isinstance(expression, Operation):
        yield from terms(expression.left)
        yield from terms(expression.right)
    else:
        yield expression
