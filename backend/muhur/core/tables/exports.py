"""Writing a table so that the importer, and a spreadsheet, read back what was meant."""

import codecs
import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Literal

from fastapi import Request
from fastapi.responses import Response, StreamingResponse

from muhur.base.platform import Platform
from muhur.core.tables import workbooks
from muhur.core.web.context import platform_of
from muhur.core.web.language import language_of
from muhur_oracle.tables import Column, looks_spoilt

SEPARATOR = "|"
"""Between the items of a list in one cell."""

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_FORMULA_WITHIN = re.compile(r"(?<=[;\n])(?=['\" ]*[=+\-@])")
_LIKE_THOUSANDS = re.compile(r"-?[0-9]{1,3}\.[0-9]{3}")
_LIKE_A_VALUE = re.compile(r"[0-9.,(%₺$€][^\"';\n]{0,200}")
"""Text that Excel may turn into a number or a date."""
_IN_MEMORY = 1_000_000
_MEDIA_TYPES = {
    "csv": "text/csv",
    "csv-tr": "text/csv",
    "jsonl": "application/jsonl",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

Form = Literal["csv", "csv-tr", "jsonl", "xlsx"]
Rows = Iterable[Mapping[str, Any]]


def csv_lines(columns: Sequence[Column], rows: Rows) -> Iterator[str]:
    return _separated(columns, rows, _cell, ",")


def turkish_csv_lines(columns: Sequence[Column], rows: Rows, zone: tzinfo) -> Iterator[str]:
    """The lines of a CSV file for a Turkish Excel.

    That Excel needs a byte-order mark to read UTF-8, splits cells at semicolons, and reads a point as a thousands
    separator.
    """
    yield "\N{BYTE ORDER MARK}"
    yield from _separated(columns, rows, lambda value: _turkish_cell(value, zone), ";")


def json_lines(columns: Sequence[Column], rows: Rows) -> Iterator[str]:
    for row in rows:
        yield json.dumps({column.name: _plain(row[column.name]) for column in columns}, ensure_ascii=False) + "\n"


def write(platform: Platform, form: Form, columns: Sequence[Column], rows: Rows, file: IO[bytes]) -> None:
    if form == "xlsx":
        cells = ([_joined(row[column.name]) for column in columns] for row in rows)
        workbooks.write([column.name for column in columns], cells, platform.settings.timezone, file)
    elif form == "csv-tr":
        file.writelines(line.encode() for line in turkish_csv_lines(columns, rows, platform.settings.timezone))
    else:
        file.writelines(line.encode() for line in (csv_lines if form == "csv" else json_lines)(columns, rows))


def download(request: Request, name: str, columns: Sequence[Column], rows: Rows, form: Form) -> Response:
    """A table as a download. CSV is written for Excel in the reader's language. All rows are read before it returns."""
    if form == "csv" and language_of(request) == "tr":
        form = "csv-tr"
    with ExitStack() as on_failure:
        file = on_failure.enter_context(SpooledTemporaryFile(_IN_MEMORY))
        file.write(codecs.BOM_UTF8 if form == "csv" else b"")
        write(platform_of(request), form, columns, rows, file)
        on_failure.pop_all()
    filename = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII) + "." + form.removesuffix("-tr")
    headers = {"Content-Disposition": f'attachment; filename="{filename}"', "Content-Length": str(file.tell())}
    return StreamingResponse(_drained(file), headers=headers, media_type=_MEDIA_TYPES[form])


def items(cell: str | None) -> list[str]:
    return [item.strip() for item in (cell or "").split(SEPARATOR) if item.strip()]


def _separated(columns: Sequence[Column], rows: Rows, cell: Callable[[Any], Any], separator: str) -> Iterator[str]:
    cells = ([cell(row[column.name]) for column in columns] for row in rows)
    for line in chain([[column.name for column in columns]], cells):
        csv.writer(text := io.StringIO(), delimiter=separator).writerow(line)
        yield text.getvalue().removesuffix("\r\n") + "\n"


def _turkish_cell(value: Any, zone: tzinfo) -> Any:
    """A value as a cell for a Turkish Excel. The form `="007"` marks a cell as text."""
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat(" ")
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        number = _plain(Decimal(value)).replace(".", ",")
        return f'="{number}"' if workbooks.has_too_many_digits(value) else number
    text = _joined(value)
    return f'="{text}"' if isinstance(text, str) and _LIKE_A_VALUE.fullmatch(text) else _cell(value)


def _cell(value: Any) -> Any:
    """A value as a CSV cell. Text that a spreadsheet could run as a formula gets an apostrophe before it.

    The same is done after semicolons within the text, since some spreadsheets start a new cell there.
    """
    plain = _plain(value)
    if not isinstance(value, str | list):
        return plain
    if looks_spoilt(plain):
        return f'="{plain}"'
    return ("'" if _FORMULA.match(plain) else "") + _FORMULA_WITHIN.sub("'", plain)


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, Decimal):
        return f"{value:f}0" if _LIKE_THOUSANDS.fullmatch(f"{value:f}") else f"{value:f}"
    return value.isoformat() if isinstance(value, date) else _joined(value)


def _joined(value: Any) -> Any:
    return SEPARATOR.join(value) if isinstance(value, list) else value


def _drained(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(lambda: file.read(_IN_MEMORY), b"")
