"""A saved condition as the form's rows, where rows can say exactly the same."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from muhur.base.refusals import Refusal
from muhur.desks.screening.engine.editing import forms
from muhur.desks.screening.engine.editing.forms import FormRow
from muhur.desks.screening.engine.editing.terms import Term, term_of
from muhur_oracle.rules.arithmetic import Expression, Operation
from muhur_oracle.rules.compiler import Lists, compile_condition
from muhur_oracle.rules.conditions import All, AnyOf, Calculation, Comparison, Condition, FieldPair, Not, View
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import Desk, Kind

_OPPOSITES = {"isNew": "isNotNew", "exists": "isMissing"}
_MEMBERSHIP = {"==": "in", "!=": "notIn"}


def rows_of(text: str, desk: Desk, lists: Lists) -> dict[str, Any] | None:
    """None unless the rows compile to the same condition again. That also turns away brackets that matter."""
    condition = compile_condition(text, desk, lists)
    parts = condition.parts if isinstance(condition, All | AnyOf) and not _range(condition) else (condition,)
    rows = [row for part in parts if (row := _row(part))]
    joiner = "||" if isinstance(condition, AnyOf) else "&&"
    try:
        again = compile_condition(forms.text_of(rows, joiner), desk, lists)
    except (Refusal, ConditionError):
        return None
    is_same = _meaning(again) == _meaning(condition)
    return {"joiner": joiner, "rows": [row.model_dump() for row in rows]} if is_same else None


def _row(condition: Condition) -> FormRow | None:
    match condition:
        case Comparison():
            return _of_comparison(condition)
        case Calculation(left, operator, Decimal() as value):
            return FormRow(left=_chain(left), operator=operator, value=f"{value:f}")
        case Calculation(left, operator, right) | FieldPair(left, operator, right):
            return FormRow(left=_chain(left), operator=operator, right=_chain(right))
        case Not(part) if (row := _row(part)) and row.operator in _OPPOSITES:
            return row.model_copy(update={"operator": _OPPOSITES[row.operator]})
    return _range(condition)


def _range(condition: Condition) -> FormRow | None:
    """The compiler makes two tests of a calculation's `between`."""
    match condition:
        case All((Calculation(left, ">=", Decimal() as start), Calculation(same, "<=", Decimal() as end))):
            row = FormRow(left=_chain(left), operator="between", start=f"{start:f}", end=f"{end:f}")
            return row if left == same else None
    return None


def _of_comparison(test: Comparison) -> FormRow:
    row = FormRow(left=[term_of(test.field)], operator=test.operator)
    if (counter := Counter.named(test.field)) and counter.measure == "new":
        row.operator = "isNew"
    elif test.list_name:
        row.operator, row.list_name = f"{test.operator}List", test.list_name
    elif test.operator == "between":
        row.start, row.end = test.written
    elif row.kind is Kind.CHOICE:
        row.operator, row.choices = _MEMBERSHIP.get(test.operator, test.operator), list(test.written)
    elif row.kind is Kind.PAIRS and test.view is View.NUMBER and test.operator in _MEMBERSHIP:
        row.right = [term_of(Decimal(test.written[0]))]  # As a value it would be a text.
    else:
        row.value = ", ".join(test.written)
    return row


def _chain(expression: Expression) -> list[Term]:
    if not isinstance(expression, Operation):
        return [term_of(expression)]
    first, *rest = _chain(expression.right)
    return [*_chain(expression.left), first.model_copy(update={"sign": expression.sign}), *rest]


def _meaning(part: Condition | Expression) -> object:
    """Equal for two spellings of one condition, such as `by_device` and `by_uniqueDeviceId`."""
    match part:
        case All(parts) | AnyOf(parts):
            return type(part), [_meaning(each) for each in parts]
        case Not(inner):
            return Not, _meaning(inner)
        case Comparison(field, view, operator, _, written, list_name):
            return _meaning(field), view, _MEMBERSHIP.get(operator, operator), written, list_name
        case Calculation(left, sign, right) | FieldPair(left, sign, right) | Operation(left, sign, right):
            return type(part), _meaning(left), sign, _meaning(right)
        case str() if counter := Counter.named(part):
            return replace(counter, name="")
    return part
