"""From a condition's text to its syntax tree."""

import re
from functools import cache, lru_cache

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from muhur_oracle.rules.errors import ConditionError

MAX_LENGTH = 4000
MAX_DEPTH = 20

_GRAMMAR = r"""
?start: all | all ("||" all)+ -> any
?all: term | term ("&&" term)+
?term: NOT term -> not
     | OPEN start ")" -> group
     | (EXISTS | IS_NEW) OPEN NAME ")" -> call
     | sum (COMPARE | CONTAINS) sum -> comparison
     | sum BETWEEN sum "and" sum -> comparison
     | sum (IN | NOT_IN) (LIST | "[" _values "]" | OPEN _values ")") -> comparison
     | sum (LIKE | NOT_LIKE) (LIST | "[" _values "]" | NAME | _value) -> comparison
?sum: product ((PLUS | MINUS) product)*
?product: atom ((TIMES | OVER) atom)*
?atom: NAME | NUMBER | TEXT | TRUE | FALSE
     | MINUS atom -> negative
     | OPEN sum ")" -> brackets
_values: _value ("," _value)*
_value: NUMBER | TEXT | TRUE | FALSE | negative
negative: MINUS NUMBER

PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
EXISTS: "exists"
IS_NEW: "is_new"
LIKE: "like"
NOT_LIKE: "notLike"
NOT: "!"
OPEN: "("
COMPARE: "<=" | ">=" | "==" | "!=" | "<" | ">"
CONTAINS: "contains"
BETWEEN: "between"
IN: "in"
NOT_IN: "notIn"
TRUE: "true"
FALSE: "false"
NAME: /[^\W\d]\w*(\.[\w.-]+)?/
LIST: /@[\w-]+/
NUMBER: /[0-9]+(\.[0-9]+)?/
TEXT: /'([^'\\]|\\.)*'|"([^"\\]|\\.)*"/s
%ignore /\s+/
"""
_SHOWN = {"NAME": "amount", "NUMBER": "100", "TEXT": "'…'", "LIST": "@…", "COMPARE": "==, !=, <, <=, >, >="}
_MEANT = {
    "=": "==",
    "&": "&&",
    "|": "||",
    "and": "&&",
    "or": "||",
    "not": "notIn",
    "notin": "notIn",
    "notlike": "notLike",
    "like": "like",
}
_UNLISTED = {"$END", "TRUE", "FALSE", "PLUS", "MINUS", "TIMES", "OVER", "EXISTS", "IS_NEW"}
"""What a hint leaves out, to stay short."""


def parse(text: str, example_field: str) -> Tree[Token]:
    if len(text) > MAX_LENGTH:
        raise ConditionError("too_long", MAX_LENGTH + 1, limit=MAX_LENGTH)
    if not text.strip():
        raise ConditionError("empty", 1, example=f"{example_field} > 1000")
    return _parse(text, example_field)


def quoted(text: str) -> str:
    return "'" + re.sub(r"(['\\])", r"\\\1", text) + "'"


def unquoted(token: Token) -> str:
    return re.sub(r"\\(['\"\\])", r"\1", token[1:-1]) if token.type == "TEXT" else str(token)


def place(token: Token) -> int:
    return (token.start_pos or 0) + 1


def tokens(node: Tree[Token] | Token) -> list[Token]:
    """In the order of the text."""
    if isinstance(node, Token):
        return [node]
    return sorted(
        (each for tree in node.iter_subtrees() for each in tree.children if isinstance(each, Token)), key=place
    )


@lru_cache(maxsize=20_000)
def _parse(text: str, example_field: str) -> Tree[Token]:
    try:
        return _parser().parse(text)
    except UnexpectedCharacters as error:
        if error.char in "'\"":
            raise ConditionError("open_quote", error.pos_in_stream + 1) from None  # type: ignore[operator]
        found, position = error.char, (error.pos_in_stream or 0) + 1
        accepted = _accepted_after(text[: position - 1])
    except UnexpectedToken as error:
        found, position = str(error.token), place(error.token)
        accepted = _accepted_after(text[: position - 1] if found else text)
    options = sorted(example_field if name == "NAME" else _shown(name) for name in accepted - _UNLISTED)
    expected = ", ".join(options)
    if not found:
        raise ConditionError("ends_early", len(text) + 1, expected=expected)
    meant = _MEANT.get(found.lower())
    raise ConditionError(
        "unexpected", position, found=found[:40], expected=meant if meant and meant in expected else expected
    )


def _accepted_after(text: str) -> set[str]:
    parser = _parser().parse_interactive(text)
    parser.exhaust_lexer()
    return set(parser.accepts())  # type: ignore[no-untyped-call]


def _shown(terminal: str) -> str:
    return _SHOWN.get(terminal) or _parser().get_terminal(terminal).pattern.value


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")
