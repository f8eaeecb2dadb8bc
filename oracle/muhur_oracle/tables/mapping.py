"""Column mappings, for files whose names, codes and dates are another program's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel, TypeAdapter, ValidationError

from muhur_oracle.tables.header import fold
from muhur_oracle.tables.model import Cell, Column, Source, TableError, quote


class _Written(BaseModel, extra="forbid"):
    column: str | None = None
    values: dict[str, str] = {}
    date_format: str | None = None


def read_mapping(data: bytes) -> dict[str, Source]:
    """From JSON such as `{"account": "account_id", "date": {"date_format": "%y%m%d"}}`."""
    try:
        written = TypeAdapter(dict[str, _Written | str]).validate_json(data.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        first = error.errors()[0]
        place = f" at {quote(str(first['loc'][0]))}" if first["loc"] else ""
        raise TableError(
            f"The mapping is wrong{place}: {first['msg']}. Give each column the file's name for it, "
            "or an object with column, values or date_format."
        ) from None
    return {
        name: Source(each) if isinstance(each, str) else Source(each.column or name, each.values, each.date_format)
        for name, each in written.items()
    }


def as_in_file(columns: Sequence[Column], mapping: Mapping[str, Source]) -> list[Column]:
    """The columns under the file's names. One that the mapping names must be in the file."""
    names = [column.name for column in columns]
    if unknown := [name for name in mapping if name not in names]:
        raise TableError(f"The mapping names {quote(unknown[0])}, but the columns are {', '.join(names)}.")
    spellings = {fold(name): name for name in names if name not in mapping}
    return [
        replace(column, name=spellings.setdefault(fold(source.column), source.column), aliases=(), required=True)
        if (source := mapping.get(column.name))
        else column
        for column in columns
    ]


def translate(cell: Cell, source: Source, line: int) -> Cell:
    if isinstance(cell, datetime):
        return cell
    text = "" if cell is None else str(cell).strip()
    if text in source.values:
        return source.values[text]
    if source.date_format is None or not text:
        return cell
    # A spreadsheet drops the zero of 050103, and strptime would then read 50103 as some other day.
    is_cut = re.fullmatch(r"(%[ymd]){3}", source.date_format) and len(text) != 6
    try:
        if not is_cut:
            return datetime.strptime(text, source.date_format)  # noqa: DTZ007
    except (ValueError, re.error):
        pass
    problem = f"does not fit the mapping's date_format {quote(source.date_format)}. Mend the value or the mapping."
    raise TableError(problem, line=line, column=source.column, value=text)
