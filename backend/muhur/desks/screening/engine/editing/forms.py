"""The rule form's rows: to a condition's text, and back where a condition is simple enough."""

from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from muhur.base import typed
from muhur.base.refusals import Refusal
from muhur.desks.screening.engine.editing.listing import COUNTER, parameter_of
from muhur_oracle.rules.compiler import Lists, compile_condition, field_named
from muhur_oracle.rules.conditions import All, AnyOf, Comparison, Condition, comparisons
from muhur_oracle.rules.counters import USUAL, Counter
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import FIELDS, META, Desk, Kind
from muhur_oracle.rules.syntax import quoted

_BY_LIST = {"inList": "in", "notInList": "notIn"}
_ORDER = (">", ">=", "<", "<=")
_NAMES = ("in", "notIn", *_BY_LIST)
_OFFERED = {
    Kind.NUMBER: (*_ORDER, "==", "!=", "between"),
    Kind.TEXT: ("==", "!=", *_NAMES, "contains"),
    Kind.IDENTIFIER: ("==", "!=", *_NAMES),
    Kind.CHOICE: ("in", "notIn"),
    Kind.COUNTRY: _NAMES,
    Kind.ADDRESS: _NAMES,
    Kind.TIME: ("between",),
    Kind.PAIRS: ("==", "!=", *_ORDER, *_NAMES, "contains"),
}
OPERATORS = tuple(dict.fromkeys(operator for offered in _OFFERED.values() for operator in offered))


class FormRow(BaseModel):
    parameter: str
    operator: str
    value: str = ""
    start: str = ""
    end: str = ""
    choices: list[str] = []
    list_name: str = ""
    key: str = ""
    what: str = "payments"
    length: str = "15"
    unit: str = "min"
    measure: str = "count"
    by: str = "user"


_ROWS = TypeAdapter(list[FormRow])


def parameters(desk: Desk) -> list[dict[str, Any]]:
    kinds = {name: field.kind for name, field in FIELDS[desk].items()} | {COUNTER: Kind.NUMBER}
    return [{"name": name, "kind": kind, "operators": _OFFERED[kind]} for name, kind in kinds.items()]


def condition_of(rows: str, joiner: str, desk: Desk) -> str:
    try:
        return _text(_ROWS.validate_json(rows), joiner, desk)
    except ValidationError:
        raise typed.NotAChoice("rows") from None


def rows_of(text: str, desk: Desk, lists: Lists) -> dict[str, Any] | None:
    """A condition as the form's rows. None if rows cannot express exactly the same condition."""
    condition = compile_condition(text, desk, lists)
    parts = condition.parts if isinstance(condition, All | AnyOf) else (condition,)
    rows = [row for part in parts if isinstance(part, Comparison) and (row := _row(part, desk))]
    joiner = "||" if isinstance(condition, AnyOf) else "&&"
    try:
        again = compile_condition(_text(rows, joiner, desk), desk, lists)
    except (Refusal, ConditionError):
        return None
    is_same = len(rows) == len(parts) and _meaning(again) == _meaning(condition)
    return {"joiner": joiner, "rows": [row.model_dump() for row in rows]} if is_same else None


def _text(rows: list[FormRow], joiner: str, desk: Desk) -> str:
    texts = []
    for place, row in enumerate(rows):
        try:
            texts.append(_comparison(row, desk))
        except Refusal as refusal:
            refusal.field = f"{refusal.field}-{place}"
            raise
    return f" {'||' if joiner == '||' else '&&'} ".join(texts)


def _comparison(row: FormRow, desk: Desk) -> str:
    name = row.parameter
    if name == "meta":
        name = META + typed.text(row.key, "key")
    elif name == COUNTER:
        name = f"{row.what}_{typed.number(row.length, 'length')}{row.unit}_{row.measure}"
        name += "" if row.by == "user" else f"_by_{row.by}"
    if (field := field_named(name, desk)) is None:
        raise typed.NotAChoice("length" if row.parameter == COUNTER else "parameter")
    is_number = field.kind is Kind.NUMBER or row.operator in _ORDER

    def value(text: str, place: str) -> str:
        if is_number:
            return f"{typed.number(text, place):f}"
        return quoted(typed.text(text.upper() if field.kind is Kind.COUNTRY else text, place))

    if row.operator in _BY_LIST:
        return f"{name} {_BY_LIST[row.operator]} @{typed.text(row.list_name, 'list_name')}"
    if row.operator == "between":
        return f"{name} between {value(row.start, 'start')} and {value(row.end, 'end')}"
    if row.operator in ("in", "notIn"):
        items = row.choices if field.choices else [item for item in row.value.split(",") if item.strip()]
        if not items:
            raise typed.NotAChoice("choices") if field.choices else typed.Missing("value")
        return f"{name} {row.operator} [{', '.join(value(item, 'value') for item in items)}]"
    return f"{name} {row.operator} {value(row.value, 'value')}"


def _row(test: Comparison, desk: Desk) -> FormRow | None:
    parameter, counter = parameter_of(test.field), Counter.named(test.field)
    offered = next(each["operators"] for each in parameters(desk) if each["name"] == parameter)
    operator = f"{test.operator}List" if test.list_name else test.operator
    row = FormRow(
        parameter=parameter,
        operator=operator if operator in offered else _membership(operator),
        value=", ".join(test.written),
        choices=list(test.written),
        list_name=test.list_name or "",
        key=test.field.removeprefix(META) if parameter == "meta" else "",
    )
    if test.operator == "between":
        row.value, (row.start, row.end) = "", test.written
    if counter is not None:
        row.what, row.length, row.unit, row.by = counter.what, str(counter.length), counter.unit, counter.by
        row.measure = f"distinct_{counter.of}" if counter.of else counter.measure
    return row if row.operator in offered and row.what in USUAL else None


def _membership(operator: str) -> str:
    return {"==": "in", "!=": "notIn"}.get(operator, operator)


def _meaning(condition: Condition) -> list[tuple[Any, ...]]:
    return [
        (test.field, test.view, _membership(test.operator), test.written, test.list_name)
        for test in comparisons(condition)
    ]
