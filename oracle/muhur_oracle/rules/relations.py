"""The engine's tests that read several fields: calculations, and two fields compared.

Calculations that differ only in a number are worked out once. `amount > 3 * avg` and `amount <= 1.5 * avg` both ask
where `amount / avg` lies among their numbers, so they become one column, like a field.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import NamedTuple

from muhur_oracle.rules import arithmetic, columns, estimates
from muhur_oracle.rules.arithmetic import Expression, Operation
from muhur_oracle.rules.columns import Need
from muhur_oracle.rules.conditions import IS_WANTED, LIKE, Calculation, Comparison, FieldPair, View, are_alike
from muhur_oracle.rules.fields import Values

Reader = Callable[[Values], int]
Relation = tuple[Calculation | FieldPair, bool, int]
"""A test, the result that an alternative wants of it, and that alternative's bit."""

_Shape = tuple[Expression, Expression | None]
_MIRRORED = {"<": ">", "<=": ">=", ">=": "<=", ">": "<", "==": "==", "!=": "!="}


class _Line(NamedTuple):
    """An expression as `factor * core + constant`. The factor is never zero; with no core, it is just the constant."""

    factor: Fraction
    core: Expression | None
    constant: Fraction


def compiled(relations: list[Relation], everything: int) -> tuple[list[tuple[int, Reader]], estimates.Narrow | None]:
    """For each pair of fields, its alternatives' bits and its reader; and one function for all the calculations."""
    pairs, shapes = defaultdict[FieldPair, list[Relation]](list), defaultdict[_Shape, list[Need]](list)
    for test, wanted, bit in relations:
        if isinstance(test, FieldPair):
            pairs[replace(test, operator="like" if test.operator in LIKE else "==")].append((test, wanted, bit))
        else:
            shape, operator, mark = _shaped(test)
            shapes[shape].append(Need(_against(operator, mark), wanted, bit))
    most_used_first = sorted(shapes.items(), key=lambda each: -len(each[1]))
    calculations = [_column(*shape, own, everything) for shape, own in most_used_first]
    readers = [(_bits(own), _of_pair(pair, own, everything)) for pair, own in pairs.items()]
    return readers, estimates.compiled(calculations) if calculations else None


def _bits(needs: Sequence[tuple[object, bool, int]]) -> int:
    return reduce(or_, (bit for _, _, bit in needs))


def _of_pair(pair: FieldPair, needs: list[Relation], everything: int) -> Reader:
    masks = dict.fromkeys((True, False, None), everything)
    for result in masks:
        for test, wanted, bit in needs:
            if (result is not None and result == (test.operator in IS_WANTED)) != wanted:
                masks[result] &= ~bit
    return lambda values: masks[are_alike(pair, values)]


def _column(left: Expression, right: Expression | None, needs: list[Need], everything: int) -> estimates.Column:
    """Each need is `left OPERATOR mark * right`."""
    marks = sorted({_mark(need.test) for need in needs})
    mirrored = [need._replace(test=_against(_MIRRORED[need.test.operator], _mark(need.test))) for need in needs]
    positive, negative = columns.along(marks, needs, everything), columns.along(marks, mirrored, everything)
    at_zero = [need._replace(test=_against(need.test.operator, Fraction(0))) for need in needs]
    zero, missing = columns.along([0], at_zero, everything), columns.left_standing(needs, everything, None)
    fields = Calculation(left, "==", right or left).fields

    def exact(values: Values) -> int:
        if not all(map(values.__contains__, fields)):
            return missing
        first, second = arithmetic.value_of(left, values), 1 if right is None else arithmetic.value_of(right, values)
        if first is None or second is None:
            return missing
        if not second:
            return zero[columns.rank([0], first)]
        return (positive if second > 0 else negative)[columns.rank(marks, first / second)]

    return estimates.Column(_bits(needs), left, right, marks, (positive[::2], negative[::2]), exact)


def _against(operator: str, mark: Fraction) -> Comparison:
    return Comparison("", View.FRACTION, operator, frozenset([mark]) if operator in ("==", "!=") else mark, ())


def _mark(test: Comparison) -> Fraction:
    return Fraction(min(test.operand) if isinstance(test.operand, frozenset) else test.operand)


def _shaped(test: Calculation) -> tuple[_Shape, str, Fraction]:
    """The same test as `left OPERATOR mark * right`, with as few of its numbers in `left` and `right` as can be."""
    left, operator, right = _line(test.left), test.operator, _line(test.right)
    if left.core is None:
        left, operator, right = right, _MIRRORED[operator], left
    divided = operator if left.factor > 0 else _MIRRORED[operator]
    if left.core is not None and right.core is None:
        return (left.core, None), divided, (right.constant - left.constant) / left.factor
    if left.core is not None and right.core is not None and left.constant == right.constant:
        return (left.core, right.core), divided, right.factor / left.factor
    if left.core is not None and right.core is not None and left.factor == right.factor:
        return (Operation(left.core, "-", right.core), None), divided, (right.constant - left.constant) / left.factor
    return (test.left, test.right), test.operator, Fraction(1)


def _line(expression: Expression) -> _Line:
    if (constant := arithmetic.value_of(expression, {})) is not None:
        return _Line(Fraction(1), None, constant)
    if isinstance(expression, Operation):
        left, sign, right = _line(expression.left), expression.sign, _line(expression.right)
        if left.core is None and sign in "+*":
            left, right = right, left
        if right.core is None and sign in "+-":
            return left._replace(constant=arithmetic.SIGNS[sign](left.constant, right.constant))
        if right.core is None and right.constant:
            scale = right.constant if sign == "*" else 1 / right.constant
            return _Line(left.factor * scale, left.core, left.constant * scale)
    return _Line(Fraction(1), expression, Fraction(0))
