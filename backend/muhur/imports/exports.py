"""Writing a table so that the importer, and a spreadsheet, read back what was meant."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import chain
from typing import Any

from muhur_oracle.tables import Column

SEPARATOR = "|"
"""Between the items of a list in one cell."""

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_LIKE_THOUSANDS = re.compile(r"-?[0-9]{1,3}\.[0-9]{3}")

Rows = Iterable[Mapping[str, Any]]


def csv_lines(columns: Sequence[Column], rows: Rows) -> Iterator[str]:
    cells = ([_cell(row[column.name]) for column in columns] for row in rows)
    for line in chain([[column.name for column in columns]], cells):
        csv.writer(text := io.StringIO()).writerow(line)
        yield text.getvalue().removesuffix("\r\n") + "\n"


def json_lines(columns: Sequence[Column], rows: Rows) -> Iterator[str]:
    for row in rows:
        yield json.dumps({column.name: _plain(row[column.name]) for column in columns}, ensure_ascii=False) + "\n"


def items(cell: str | None) -> list[str]:
    return [item.strip() for item in (cell or "").split(SEPARATOR) if item.strip()]


def _cell(value: Any) -> Any:
    """A quote keeps a spreadsheet from running a user's text as a formula."""
    plain = _plain(value)
    return f"'{plain}" if isinstance(value, str | list) and _FORMULA.match(plain) else plain


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, Decimal):
        return f"{value:f}0" if _LIKE_THOUSANDS.fullmatch(f"{value:f}") else f"{value:f}"
    return SEPARATOR.join(value) if isinstance(value, list) else value
