"""From a condition's text to something that can run, or to the place and cause of its refusal."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any, NamedTuple, cast

from lark import Token, Tree
from rapidfuzz import fuzz, process, utils
from rapidfuzz.distance import OSA

from muhur_oracle.rules import addresses, counters, fields, named_lists, syntax
from muhur_oracle.rules.conditions import All, AnyOf, Comparison, Condition, Not, View, number
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import FIELDS, META, OPERATORS, Desk, Field, Kind

Lists = Mapping[str, Sequence[str]]


class _Value(NamedTuple):
    text: str
    is_number: bool | None
    """None for an item of a named list, which is whatever its field needs."""
    place: int


def compile_condition(text: str, desk: Desk, lists: Lists) -> Condition:
    return _compile(text, desk, lists) if "@" in text else _compile_without_lists(text, desk)


@lru_cache(maxsize=20_000)
def _compile_without_lists(text: str, desk: Desk) -> Condition:
    return _compile(text, desk, {})


def _compile(text: str, desk: Desk, lists: Lists) -> Condition:
    tree = syntax.parse(text, "amount" if desk is Desk.PAYMENTS else "value")
    return _Compiler(desk, lists).condition(tree, 0)


def field_named(name: str, desk: Desk) -> Field | None:
    if name.startswith(META):
        return Field(Kind.META)
    return FIELDS[desk].get(name) or (Field(Kind.NUMBER) if Counter.named(name) else None)


@dataclass(frozen=True)
class _Compiler:
    desk: Desk
    lists: Lists

    def condition(self, tree: Tree[Token], depth: int) -> Condition:
        children = cast(list[Any], tree.children)
        if tree.data == "comparison":
            name, operator, *given = (token for token in children if token.type != "OPEN")
            return self._comparison(name, operator, given)
        if tree.data in ("all", "any"):
            parts = tuple(self.condition(child, depth) for child in children)
            return All(parts) if tree.data == "all" else AnyOf(parts)
        if depth == syntax.MAX_DEPTH:
            raise ConditionError("too_deep", syntax.place(children[0]), limit=syntax.MAX_DEPTH)
        inner = self.condition(children[1], depth + 1)
        return Not(inner) if tree.data == "not" else inner

    def _comparison(self, name: Token, operator: Token, given: list[Token]) -> Condition:
        field = self._field(name)
        if operator not in OPERATORS[field.kind]:
            expected = ", ".join(OPERATORS[field.kind])
            raise ConditionError(
                "wrong_operator", syntax.place(operator), field=name, found=operator, expected=expected
            )
        if given[0].type != "LIST":
            values = [_Value(syntax.unquoted(token), token.type == "NUMBER", syntax.place(token)) for token in given]
            if field.kind is Kind.PAIRS:
                return _pairs(values[0])
            tests = _tests(str(name), field, str(operator), values)
        elif given[0][1:] in self.lists:
            tests = self._list_tests(str(name), field, str(operator), given[0])
        else:
            raise ConditionError("unknown_list", syntax.place(given[0]), found=given[0])
        return tests[0] if len(tests) == 1 else AnyOf(tuple(tests)) if operator == "in" else All(tuple(tests))

    def _list_tests(self, name: str, field: Field, operator: str, given: Token) -> list[Comparison]:
        list_name, place = given[1:], syntax.place(given)

        def read(item: str) -> tuple[View, Any]:
            view = _view(field, operator, value := _Value(item, None, place))
            return view, _read(name, field, view, value)

        operands = named_lists.operands(self.lists, list_name, field, read) or {View.TEXT: frozenset()}
        return [Comparison(name, view, operator, operand, (), list_name) for view, operand in operands.items()]

    def _field(self, name: Token) -> Field:
        field, counter = field_named(name, self.desk), Counter.named(name)
        if field is None or (counter and _is_a_slip(counter.what)):
            raise ConditionError("unknown_field", syntax.place(name), found=name[:60], nearest=self._nearest(name))
        if counter and not timedelta() < counter.window <= counters.MAX_WINDOW:
            raise ConditionError("bad_window", syntax.place(name), limit=counters.MAX_WINDOW.days)
        return field

    def _nearest(self, name: str) -> str:
        length = next(iter(re.findall(r"[0-9]{1,4}", name)), "15")
        measures = ["count", "sum", *(f"distinct_{subject}" for subject in counters.SUBJECTS)]
        known = [*FIELDS[self.desk], META + name.partition(".")[2]] if "." in name else list(FIELDS[self.desk])
        known += [
            f"{what}_{length}{unit}_{measure}{by}"
            for what in counters.USUAL
            for unit in ("min", "h", "d", "s")
            for measure in measures
            for by in ("", *(f"_by_{subject}" for subject in counters.SUBJECTS))
        ]
        return process.extract(name, known, scorer=fuzz.ratio, processor=utils.default_process, limit=1)[0][0]


def _is_a_slip(counted: str) -> bool:
    """Whether a counter's name looks like a typo. Any event type can be counted, so `paymnts` would silently be 0."""
    return any(OSA.distance(counted, usual) == 1 for usual in counters.USUAL)


def _pairs(value: _Value) -> Condition:
    """`meta contains 'a=b'` is `meta.a == 'b'`."""
    tests = []
    for pair in value.text.split(";"):
        key, _, text = (part.strip() for part in pair.partition("="))
        if not key or not text:
            raise ConditionError("needs_pair", value.place)
        tests.append(Comparison(META + key, View.TEXT, "==", frozenset([text]), (text,)))
    return tests[0] if len(tests) == 1 else All(tuple(tests))


def _tests(name: str, field: Field, operator: str, values: list[_Value]) -> list[Comparison]:
    """Usually one test. A `meta` value against a mixed list gets one for each kind of item: number, address or text."""
    by_view: dict[View, list[_Value]] = {}
    for value in values:
        by_view.setdefault(_view(field, operator, value), []).append(value)
    tests = []
    for view, chosen in by_view.items():
        read = [_read(name, field, view, value) for value in chosen]
        tests.append(Comparison(name, view, operator, _operand(view, operator, read), tuple(v.text for v in chosen)))
        if operator == "between" and (read[0] > read[1] if view is View.NUMBER else read[0] == read[1]):
            raise ConditionError("empty_range", values[0].place)
    return tests


def _view(field: Field, operator: str, value: _Value) -> View:
    if operator == "contains":
        return View.PART
    if field.kind is not Kind.META:
        return {Kind.NUMBER: View.NUMBER, Kind.TIME: View.TIME, Kind.ADDRESS: View.ADDRESS}.get(field.kind, View.TEXT)
    if value.is_number or operator not in ("==", "!=", "in", "notIn"):
        return View.NUMBER
    return View.ADDRESS if operator in ("in", "notIn") and addresses.block(value.text) else View.TEXT


def _read(name: str, field: Field, view: View, value: _Value) -> Any:
    text, found = value.text, syntax.quoted(value.text[:40])
    if view is View.NUMBER:
        if (read := number(text)) is None:
            raise ConditionError("needs_number", value.place, found=found)
        return read
    if view is View.ADDRESS:
        if (block := addresses.block(text)) is None:
            raise ConditionError("needs_address", value.place, found=found)
        return block
    if view is View.TIME and not (fields.TIME.fullmatch(text) or text == "24:00"):
        raise ConditionError("needs_time", value.place, found=found)
    if field.kind is Kind.COUNTRY and not fields.COUNTRY.fullmatch(text):
        raise ConditionError("needs_country", value.place, found=found)
    if field.choices and text not in field.choices:
        raise ConditionError("unknown_value", value.place, field=name, found=found, expected=", ".join(field.choices))
    if not text:
        raise ConditionError("needs_text", value.place)
    return text


def _operand(view: View, operator: str, read: list[Any]) -> Any:
    if operator == "between":
        return tuple(read)
    if operator in ("==", "!=", "in", "notIn"):
        return addresses.Blocks(read) if view is View.ADDRESS else frozenset(read)
    return read[0]
