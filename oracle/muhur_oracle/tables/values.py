"""Gives a whole column its kind. One value alone may be ambiguous; the others in its column often settle it."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar

from muhur_oracle.tables.dates import date_meanings, moment_meanings
from muhur_oracle.tables.header import fold
from muhur_oracle.tables.model import ABSENT, UNREADABLE, Cell, Column, TableError, TableOptions, Uncalculated, Verbatim
from muhur_oracle.tables.numbers import MAX_LENGTH, number_meanings, scientific_meanings, without_currency

_Convention = TypeVar("_Convention")
_Value = TypeVar("_Value")
_Cells = Mapping[int, Cell]
"""A column's cells that are not empty, by row."""

_BOOLEANS = {
    **dict.fromkeys(("true", "1", "yes", "y", "t", "evet", "e", "dogru"), True),
    **dict.fromkeys(("false", "0", "no", "n", "f", "hayir", "h", "yanlis"), False),
}
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?E\+\d+")
_SPREADSHEET_ERROR = re.compile(
    r"#(?:N/A|YOK|(?:REF|VALUE|DIV/0|NUM|NULL|BAŞV|DEĞER|SAYI|SAYI/0)!|(?:NAME|AD)\?|#{3,})"
)
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class _BadCellError(Exception):
    def __init__(self, row: int, problem: str, code: str) -> None:
        self.row, self.problem, self.code = row, problem, code


def read_column(column: Column, cells: Sequence[Cell], lines: Sequence[int], options: TableOptions) -> list[Any]:
    trimmed = (None if cell is ABSENT else _trim(cell) if isinstance(cell, str) else cell for cell in cells)
    filled = {row: cell for row, cell in enumerate(trimmed) if cell is not None}
    try:
        for row, cell in filled.items():
            if isinstance(cell, Uncalculated):
                problem = "is a formula with no saved result. Open the file in a spreadsheet, and save it again."
                raise _BadCellError(row, problem, "uncalculated")
        if column.required and len(filled) < len(cells):
            row = next(row for row in range(len(cells)) if row not in filled)
            raise TableError(
                "the value is missing. Fill it in or remove the row.", "missing", line=lines[row], column=column.name
            )
        values = _READERS[column.kind](filled, options)
    except _BadCellError as bad:
        raise TableError(
            bad.problem, bad.code, line=lines[bad.row], column=column.name, value=filled[bad.row]
        ) from None
    return [values.get(row) for row in range(len(cells))]


def read_leniently(column: Column, cells: Sequence[Cell], lines: Sequence[int], options: TableOptions) -> list[Any]:
    """As `read_column`, with `UNREADABLE` in place of a refusal. The good cells still settle the ambiguous ones."""
    with suppress(TableError):
        return read_column(column, cells, lines, options)
    alone, rest = list[Any](), list[int]()
    for row, cell in enumerate(cells):
        try:
            alone += read_column(column, [cell], [0], options)
            rest.append(row)
        except TableError as error:
            alone.append(UNREADABLE)
            rest += [row] if str(error.code).startswith("ambiguous") else []
    with suppress(TableError):
        for row, value in zip(rest, read_column(column, [cells[row] for row in rest], rest, options), strict=True):
            alone[row] = value
    return alone


def _trim(text: str) -> str | None:
    trimmed = unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\u00a0", " ").strip())
    return type(text)(trimmed) or None


def looks_spoilt(text: str) -> bool:
    """Whether the text looks like a spreadsheet's error or an id that it rounded. An export must mark it as text."""
    return bool(_ROUNDED_ID.fullmatch(text) or _SPREADSHEET_ERROR.fullmatch(text))


def _texts(cells: _Cells, _: TableOptions) -> dict[int, str]:
    texts = {}
    for row, cell in cells.items():
        texts[row] = text = str(cell).lower() if isinstance(cell, bool) else str(cell)
        may_be_spoilt = not isinstance(cell, Verbatim)
        if isinstance(cell, datetime) or (may_be_spoilt and _ROUNDED_ID.fullmatch(text)):
            raise _BadCellError(
                row, "was changed by a spreadsheet. Format the column as text and enter it again.", "spoilt"
            )
        if may_be_spoilt and _SPREADSHEET_ERROR.fullmatch(text):
            raise _BadCellError(row, "is a spreadsheet's error, not a value. Mend the cell.", "spoilt")
        if _UNSTORABLE.search(text):
            raise _BadCellError(row, "holds a character that is not text. Remove it.", "not_text")
    return texts


def _booleans(cells: _Cells, _: TableOptions) -> dict[int, bool]:
    booleans = {}
    for row, cell in cells.items():
        word = re.sub(r"(?<=^[01])[.,]0+$", "", str(cell))
        if not word.isalnum() or (answer := _BOOLEANS.get(fold(word))) is None:
            raise _BadCellError(
                row, "is not a yes or a no. Write true or false, 1 or 0, evet or hayır.", "not_a_boolean"
            )
        booleans[row] = answer
    return booleans


def _decimals(cells: _Cells, options: TableOptions) -> dict[int, Decimal]:
    of_text = cache(lambda text: number_meanings(text) or scientific_meanings(text))

    def meanings(cell: Cell) -> dict[str, Decimal]:
        if isinstance(cell, Decimal):
            return dict.fromkeys(",.", cell) if cell.is_finite() and abs(cell.adjusted()) < MAX_LENGTH else {}
        return of_text(cell) if isinstance(cell, str) else {}

    return _settle(
        {row: meanings(cell) for row, cell in cells.items()},
        options.decimal_mark,
        "number",
        invalid="is not a number. Write it like 1234,50 or 1234.50, with no unit.",
        ambiguous="may be a fraction or thousands. Name the decimal mark with --decimal-mark ',' or '.'.",
        contrary=f"does not fit --decimal-mark {options.decimal_mark} as given. Mend the value or the option.",
    )


def _money(cells: _Cells, options: TableOptions) -> dict[int, Decimal]:
    bare = {row: without_currency(cell) if isinstance(cell, str) else cell for row, cell in cells.items()}
    return _decimals(bare, options)


def _integers(cells: _Cells, options: TableOptions) -> dict[int, int]:
    numbers = _decimals(cells, options)
    for row, number in numbers.items():
        if number != int(number):
            raise _BadCellError(row, "is not a whole number. Remove its fraction.", "not_whole")
    return {row: int(number) for row, number in numbers.items()}


def _datetimes(
    cells: _Cells, options: TableOptions, read: Callable[[str], dict[bool, datetime]] = moment_meanings
) -> dict[int, datetime]:
    of_text = cache(read)  # A long file has the same few dates again and again.

    def meanings(cell: Cell) -> dict[bool, datetime]:
        return {True: cell, False: cell} if isinstance(cell, datetime) else of_text(str(cell))

    return _settle(
        {row: meanings(cell) for row, cell in cells.items()},
        options.day_first,
        "date",
        invalid="is not a date. Write it like 31.12.2026 or 2026-12-31, with a time such as 19:06 if there is one.",
        ambiguous="may be day first or month first. Say which with --day-first or --month-first.",
        contrary=f"does not fit --{'day' if options.day_first else 'month'}-first. Mend the value or the option.",
    )


def _dates(cells: _Cells, options: TableOptions) -> dict[int, date]:
    return {row: moment.date() for row, moment in _datetimes(cells, options, date_meanings).items()}


def _settle(
    meanings: Mapping[int, Mapping[_Convention, _Value]],
    given: _Convention | None,
    what: str,
    *,
    invalid: str,
    ambiguous: str,
    contrary: str,
) -> dict[int, _Value]:
    """Pick each cell's meaning by the `given` convention, or else by the only one that unambiguous cells use."""
    shown = {next(iter(each)) for each in meanings.values() if len(each) == 1}
    convention = shown.pop() if given is None and len(shown) == 1 else given
    values = {}
    for row, each in meanings.items():
        if not each:
            raise _BadCellError(row, invalid, f"not_a_{what}")
        if convention is None:
            values[row], *others = set(each.values())
            if others:
                raise _BadCellError(row, ambiguous, f"ambiguous_{what}")
        elif convention in each:
            values[row] = each[convention]
        else:
            raise _BadCellError(row, contrary, "contrary")
    return values


_READERS: dict[str, Callable[[_Cells, TableOptions], Mapping[int, Any]]] = {
    "text": _texts,
    "boolean": _booleans,
    "decimal": _decimals,
    "money": _money,
    "integer": _integers,
    "datetime": _datetimes,
    "date": _dates,
}
