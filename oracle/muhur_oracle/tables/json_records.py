"""Records from JSON Lines, a JSON array of objects, or an object that wraps one such array."""

import json
import re
from collections.abc import Generator, Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from muhur_oracle.tables.header import column_names, fold
from muhur_oracle.tables.limits import MAX_NESTING, MAX_ROWS, too_many_rows
from muhur_oracle.tables.model import ABSENT, Cell, Column, Record, TableError, Verbatim

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[{\[\]]|\Z))')
_NOT_STRUCTURE = re.compile(r'(?:"(?:[^"\\\n]++|\\.)*+"?|[^"\[\]{}\n]++)++')
_PIECE = re.compile(r'(?:"(?:[^"\\\n]++|\\.)*+"?|[^"]{1,1000}+){1,1000}+')
_SPACE = re.compile(r"\s*")
_PUNCTUATION = re.compile(r"[\s,:]*")


class _Object(list[tuple[str, Any]]):
    """An object's pairs. A dict would hide a key that is given twice."""


_DECODER = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal, parse_constant=Decimal, object_pairs_hook=_Object)


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def json_records(text: str, columns: Sequence[Column], skipped: list[str] | None = None) -> Iterator[Record]:
    """The other keys are added to `skipped`."""
    _check_row_count(text)
    if deep := too_deep_at(text):
        raise TableError(
            f"the JSON is nested deeper than the limit of {MAX_NESTING}. Flatten it.", "too_deep", line=deep
        )
    names = column_names(columns)

    @cache
    def name_of(key: str) -> str | None:
        if (name := names.get(fold(key))) is None and skipped is not None:
            skipped.append(key)
        return name

    line, counted = 1, 0
    for start, item in _items(text, set(names)):
        line, counted = line + text.count("\n", counted, start), start
        if not isinstance(item, _Object):
            raise TableError('a row must be an object, like {"name": "value"}.', "not_flat", line=line)
        cells: dict[str, Cell] = {}
        for key, value in item:
            if (name := name_of(key)) is None:
                continue
            if name in cells:
                raise TableError("the row gives this key twice. Remove one.", "column_twice", line=line, column=name)
            if isinstance(value, list):
                raise TableError(
                    "the value is a list or an object. Give a single value.", "not_flat", line=line, column=name
                )
            cells[name] = Verbatim(value) if isinstance(value, str) else value
        yield line, [cells.get(column.name, ABSENT) for column in columns]


def too_deep_at(text: str) -> int | None:
    """The line on which the JSON exceeds the nesting limit, or None.

    web3's dependencies raise the recursion limit so far that deep JSON would crash the process instead of raising.
    """
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return None
    line, depth = 1, 0
    for char in _structure(text):
        if char == "\n":
            line += 1
        elif (depth := max(0, depth + (1 if char in "[{" else -1))) > MAX_NESTING:
            return line
    return None


def _check_row_count(text: str) -> None:
    """Rows that an object wraps are decoded all at once, so they are counted first."""
    if text.count("{") <= MAX_ROWS:
        return
    objects = [0]
    for char in _structure(text):
        if char == "{":
            objects[-1] += 1
            if objects[-1] > MAX_ROWS:
                raise too_many_rows()
        if char in "[{":
            objects.append(0)
        elif char != "\n" and len(objects) > 1:
            objects.pop()
        if len(objects) > MAX_NESTING + 1:
            return


def _structure(text: str) -> Iterator[str]:
    """The brackets and line ends outside of strings, a piece at a time, so that a refusal need not read on."""
    for piece in _PIECE.finditer(text):
        yield from _NOT_STRUCTURE.sub("", piece[0])


def _items(text: str, wanted: set[str]) -> Iterator[tuple[int, Any]]:
    """Each row with its place in the text."""
    position = _skip(_SPACE, text, 0)
    while position < len(text):
        if text[position] == "[":
            position = yield from _array(text, position)
        else:
            value, end = _decode(text, position)
            if (array := _wrapped_array(text, position, value, wanted)) is None:
                yield position, value
            else:
                yield from _array(text, array)
            position = end
        position = _skip(_SPACE, text, position)


def _array(text: str, position: int) -> Generator[tuple[int, Any], None, int]:
    position = _skip(_SPACE, text, position + 1)
    while not text.startswith("]", position):
        value, end = _decode(text, position)
        yield position, value
        position = _skip(_SPACE, text, end)
        if text.startswith(",", position):
            position = _skip(_SPACE, text, position + 1)
        elif not text.startswith("]", position):
            raise _invalid(text, position, "expecting ',' or ']'")
    return position + 1


def _wrapped_array(text: str, position: int, value: Any, wanted: set[str]) -> int | None:
    """Where the rows start in an object like {"items": [...], "next": null}."""
    if not isinstance(value, _Object):
        return None
    arrays = [index for index, (_, member) in enumerate(value) if type(member) is list]
    if len(arrays) != 1 or any(fold(key) in wanted for key, _ in value):
        return None
    position += 1
    for _ in range(2 * arrays[0] + 1):
        _, position = _decode(text, _skip(_PUNCTUATION, text, position))
    return _skip(_PUNCTUATION, text, position)


def _decode(text: str, position: int) -> tuple[Any, int]:
    try:
        return _DECODER.raw_decode(text, position)
    except json.JSONDecodeError as error:
        raise _invalid(text, error.pos, error.msg.removesuffix(" at").removesuffix(" starting").lower()) from error
    except ArithmeticError as error:
        raise _invalid(text, position, "a number is out of range") from error


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return match.end() if match else position


def _invalid(text: str, position: int, cause: str) -> TableError:
    line = text.count("\n", 0, position) + 1
    return TableError(f"this is not valid JSON ({cause}). Mend it, or export the file again.", "bad_json", line=line)
