"""The values that a field is tested against, read as that field needs them."""

import re
from typing import Any, NamedTuple

from muhur_oracle.rules import addresses, codes, fields, patterns, syntax
from muhur_oracle.rules.conditions import LIKE, MEMBERSHIP, Comparison, View, number
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import Field, Kind

_VIEWS = {
    Kind.NUMBER: View.NUMBER,
    Kind.AVERAGE: View.FRACTION,
    Kind.TIME: View.TIME,
    Kind.ADDRESS: View.ADDRESS,
    Kind.BIN: View.PATTERN,
}
_DAYS = {
    spelling: name[:3]
    for place, name in enumerate(("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"), 1)
    for spelling in (name, name[:3], str(place))
}


class Value(NamedTuple):
    text: str
    is_number: bool | None
    """None for an item of a named list, which is whatever its field needs."""
    place: int


def tests(name: str, field: Field, operator: str, values: list[Value]) -> list[Comparison]:
    """Usually one test. A `meta` value against a mixed list gets one for each kind of item: number, address or text."""
    by_view: dict[View, list[tuple[Value, Any]]] = {}
    for value in values:
        view, member = read(name, field, operator, value)
        by_view.setdefault(view, []).append((value, member))
    found = []
    for view, chosen in by_view.items():
        members = [member for _, member in chosen]
        is_respelled = field.kind in (Kind.CHOICE, Kind.COUNTRY)
        written = tuple(member if is_respelled else value.text for value, member in chosen)
        found.append(Comparison(name, view, operator, _operand(view, operator, members), written))
        if operator == "between" and (members[0] == members[1] if view is View.TIME else members[0] > members[1]):
            raise ConditionError("empty_range", values[0].place)
    return found


def read(name: str, field: Field, operator: str, value: Value) -> tuple[View, Any]:
    view, found = _view(field, operator, value), syntax.quoted(value.text[:40])
    if view in (View.NUMBER, View.FRACTION):
        if (figure := number(value.text)) is None:
            raise ConditionError("needs_number", value.place, found=found)
        return view, figure
    if view is View.ADDRESS:
        if (block := addresses.block(value.text)) is None:
            raise ConditionError("needs_address", value.place, found=found)
        return view, block
    if field.kind is Kind.BIN and operator in MEMBERSHIP:
        if not re.fullmatch("[0-9]{1,8}", value.text):
            raise ConditionError("needs_bin", value.place, found=found)
        return view, value.text + patterns.ANYTHING
    text = _text(name, field, value, found)
    if view is not View.PATTERN:
        return view, text
    return view, patterns.folded(codes.currency(text) if name == "currency" else text)


def _view(field: Field, operator: str, value: Value) -> View:
    if operator == "contains":
        return View.PART
    if operator in LIKE:
        return View.PATTERN
    if field.kind is not Kind.META:
        return _VIEWS.get(field.kind, View.TEXT)
    if value.is_number or operator not in MEMBERSHIP:
        return View.NUMBER
    return View.ADDRESS if operator in ("in", "notIn") and addresses.block(value.text) else View.TEXT


def _text(name: str, field: Field, value: Value, found: str) -> str:
    text = value.text
    if field.kind is Kind.TIME and not (fields.TIME.fullmatch(text) or text == "24:00"):
        raise ConditionError("needs_time", value.place, found=found)
    if field.kind is Kind.COUNTRY and not fields.COUNTRY.fullmatch(text):
        if not codes.is_country(text := codes.country(text)):
            raise ConditionError("needs_country", value.place, found=found)
    elif field.choices is fields.DAYS:
        text = _DAYS.get(text.upper(), text)
    if field.choices and text not in field.choices:
        raise ConditionError("unknown_value", value.place, field=name, found=found, expected=", ".join(field.choices))
    if not text:
        raise ConditionError("needs_text", value.place)
    return text


def _operand(view: View, operator: str, members: list[Any]) -> Any:
    if operator == "between":
        return tuple(members)
    if view is View.PATTERN:
        return patterns.Patterns(members)
    if operator in MEMBERSHIP:
        return addresses.Blocks(members) if view is View.ADDRESS else frozenset(members)
    return members[0]
