"""From a condition's text to something that can run, or to the place and cause of its refusal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, cast

from lark import Token, Tree

from muhur_oracle.rules import arithmetic, counters, named_lists, names, operands, syntax
from muhur_oracle.rules.arithmetic import Expression, Operation
from muhur_oracle.rules.conditions import (
    COMPARE,
    LIKE,
    All,
    AnyOf,
    Calculation,
    Comparison,
    Condition,
    FieldPair,
    Not,
    View,
)
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import FIELDS, META, OPERATORS, Desk, Field, Kind
from muhur_oracle.rules.operands import Value

Lists = Mapping[str, Sequence[str]]

_Node = Tree[Token] | Token
_NUMBERS = (Kind.NUMBER, Kind.AVERAGE)


def compile_condition(text: str, desk: Desk, lists: Lists) -> Condition:
    return _compile(text, desk, lists) if "@" in text else _compile_without_lists(text, desk)


@lru_cache(maxsize=20_000)
def _compile_without_lists(text: str, desk: Desk) -> Condition:
    return _compile(text, desk, {})


def _compile(text: str, desk: Desk, lists: Lists) -> Condition:
    tree = syntax.parse(text, "amount" if desk is Desk.PAYMENTS else "value")
    return _Compiler(desk, lists).condition(tree, 0)


def field_named(name: str, desk: Desk) -> Field | None:
    return names.field_named(name, desk)


@dataclass(frozen=True)
class _Compiler:
    desk: Desk
    lists: Lists

    def condition(self, tree: Tree[Token], depth: int) -> Condition:
        children = cast(list[Any], tree.children)
        if tree.data == "comparison":
            left, operator, *given = (each for each in children if not _is(each, "OPEN"))
            return self._comparison(left, operator, given, depth)
        if tree.data == "call":
            return self._call(children[0], children[-1])
        if tree.data in ("all", "any"):
            parts = tuple(self.condition(child, depth) for child in children)
            return All(parts) if tree.data == "all" else AnyOf(parts)
        inner = self.condition(children[1], _deeper(depth, children[0]))
        return Not(inner) if tree.data == "not" else inner

    def _call(self, function: Token, name: Token) -> Condition:
        kind = self._field(name).kind
        if function == "exists" and kind is not Kind.PAIRS:
            return Comparison(str(name), View.PRESENCE, "exists", None, ())
        if function == "is_new" and field_named(call := f"is_new({name})", self.desk):
            return Comparison(call, View.TEXT, "==", frozenset(["true"]), ("true",))
        usable = [each for each in FIELDS[self.desk] if counters.subject_named(each)]
        expected = ", ".join([*usable, f"{META}…"])
        raise ConditionError("wrong_operator", syntax.place(name), field=function, found=name, expected=expected)

    def _comparison(self, left: _Node, operator: Token, given: list[_Node], depth: int) -> Condition:
        if not isinstance(left, Token) or left.type != "NAME":
            return self._calculation(left, operator, given, depth)
        field = self._field(left)
        if operator not in OPERATORS[field.kind]:
            raise _wrong_operator(left, operator, OPERATORS[field.kind])
        if isinstance(first := given[0], Token) and first.type == "LIST":
            tests = self._list_tests(str(left), field, str(operator), first)
        elif len(values := [value for each in given if (value := _literal(each))]) < len(given):
            return self._with_other_fields(left, field, operator, given, depth)
        elif field.kind is Kind.PAIRS:
            return _pairs(values[0])
        else:
            tests = operands.tests(str(left), field, str(operator), values)
        return tests[0] if len(tests) == 1 else AnyOf(tuple(tests)) if operator == "in" else All(tuple(tests))

    def _with_other_fields(
        self, name: Token, field: Field, operator: Token, given: list[_Node], depth: int
    ) -> Condition:
        other = given[0]
        if field.kind in _NUMBERS or (field.kind is Kind.META and operator in ("<", "<=", ">=", ">", "between")):
            return self._calculation(name, operator, given, depth)
        if isinstance(other, Token) and other.type == "NAME":
            is_a_field = field_named(other, self.desk) or names.looks_like_a_field(other, self.desk)
            if not is_a_field or operator not in ("==", "!=", *LIKE) or self._field(other).kind is Kind.PAIRS:
                raise ConditionError("needs_text", syntax.place(other))
            if self._field(other).kind not in _NUMBERS:
                return FieldPair(str(name), str(operator), str(other))
        return self._calculation(name, operator, given, depth)

    def _calculation(self, left: _Node, operator: Token, given: list[_Node], depth: int) -> Condition:
        sides = [left, *given]
        tokens = [token for side in sides for token in syntax.tokens(side) if token.type in ("NAME", "NUMBER")]
        if operator not in (*COMPARE, "between"):
            raise _wrong_operator("+ - * /" if isinstance(left, Tree) else left, operator, (*COMPARE, "between"))
        if len(tokens) > arithmetic.MAX_TERMS:
            raise ConditionError("too_many_terms", syntax.place(tokens[0]), limit=arithmetic.MAX_TERMS)
        first, *others = (self._expression(side, depth) for side in sides)
        if not any(token.type == "NAME" for token in tokens):
            raise ConditionError("needs_field", syntax.place(tokens[0]))
        if operator == "between":
            return All((Calculation(first, ">=", others[0]), Calculation(first, "<=", others[1])))
        return Calculation(first, str(operator), others[0])

    def _expression(self, node: _Node, depth: int) -> Expression:
        if (value := _literal(node)) is not None:
            if not value.is_number:
                raise ConditionError("needs_number", value.place, found=syntax.quoted(value.text[:40]))
            return Decimal(value.text)
        if isinstance(node, Token):
            if self._field(node).kind not in (*_NUMBERS, Kind.META):
                raise ConditionError("not_a_number_field", syntax.place(node), field=node)
            return str(node)
        first, *rest = cast(list[Any], node.children)
        if node.data in ("brackets", "negative"):
            inner = self._expression(rest[0], _deeper(depth, first))
            return inner if node.data == "brackets" else Operation(Decimal(-1), "*", inner)
        found = self._expression(first, depth)
        for sign, term in zip(rest[::2], rest[1::2], strict=True):
            found = Operation(found, str(sign), self._expression(term, depth))
            if sign == "/" and found.right == 0:
                raise ConditionError("divides_by_zero", syntax.place(sign))
        return found

    def _list_tests(self, name: str, field: Field, operator: str, given: Token) -> list[Comparison]:
        list_name, place = given[1:], syntax.place(given)
        if list_name not in self.lists:
            raise ConditionError("unknown_list", place, found=given)

        def read(item: str) -> tuple[View, Any]:
            return operands.read(name, field, operator, Value(item, None, place))

        way = field, operator in LIKE, name == "currency"
        found = named_lists.operands(self.lists, list_name, way, read) or {View.TEXT: frozenset()}
        return [Comparison(name, view, operator, operand, (), list_name) for view, operand in found.items()]

    def _field(self, name: Token) -> Field:
        return names.checked(name, self.desk, syntax.place(name))


def _is(node: _Node, kind: str) -> bool:
    return isinstance(node, Token) and node.type == kind


def _deeper(depth: int, token: Token) -> int:
    if depth == syntax.MAX_DEPTH:
        raise ConditionError("too_deep", syntax.place(token), limit=syntax.MAX_DEPTH)
    return depth + 1


def _literal(node: _Node) -> Value | None:
    if isinstance(node, Token):
        return None if node.type == "NAME" else Value(syntax.unquoted(node), node.type == "NUMBER", syntax.place(node))
    sign, last = cast(list[Any], node.children)[0], node.children[-1]
    return Value(f"-{last}", True, syntax.place(sign)) if node.data == "negative" and _is(last, "NUMBER") else None


def _wrong_operator(field: str, operator: Token, expected: Sequence[str]) -> ConditionError:
    listed = ", ".join(expected)
    return ConditionError("wrong_operator", syntax.place(operator), field=field, found=operator, expected=listed)


def _pairs(value: Value) -> Condition:
    """`meta contains 'a=b'` is `meta.a == 'b'`."""
    tests = []
    for pair in value.text.split(";"):
        key, _, text = (part.strip() for part in pair.partition("="))
        if not key or not text:
            raise ConditionError("needs_pair", value.place)
        tests.append(Comparison(META + key, View.TEXT, "==", frozenset([text]), (text,)))
    return tests[0] if len(tests) == 1 else All(tuple(tests))
