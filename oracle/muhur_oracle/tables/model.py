"""What a caller asks of a table, and what comes back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from muhur_oracle.card_numbers import has_card_number

Kind = Literal["text", "integer", "decimal", "money", "date", "datetime", "boolean"]

Cell = str | Decimal | datetime | bool | None
"""A value as the file holds it. Only JSON and xlsx give anything but text."""


class Verbatim(str):
    """Text that the file explicitly marks as text, so it cannot be a value that a spreadsheet has damaged."""


class Uncalculated(str):
    """A formula that was saved with no result."""


ABSENT = Verbatim()
"""The cell of a column that the file does not have."""

UNREADABLE = object()
"""The value of a lenient column's cell that cannot be read."""

Record = tuple[int, Sequence[Cell]]
"""A line number and its cells."""


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = True
    """A required column is in the file and has a value in every row."""
    aliases: Sequence[str] = ()
    is_lenient: bool = False
    """For an optional column that is newer than its table, so that a file may have the name for something else.

    A cell that cannot be read is then `UNREADABLE`, and does not refuse the file.
    """


@dataclass(frozen=True)
class Source:
    """Where a file that was made for another program keeps a column, and how it writes the values."""

    column: str
    values: Mapping[str, str] = field(default_factory=dict)
    """Maps each of the file's values to ours. The key "" stands for an empty cell."""
    date_format: str | None = None
    """As `strptime` takes it, such as %y%m%d."""


@dataclass(frozen=True)
class TableOptions:
    """The user's answers to what a file leaves ambiguous. Each is None until the user gives it."""

    encoding: str | None = None
    decimal_mark: str | None = None
    day_first: bool | None = None
    mapping: Mapping[str, Source] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    """Where the row starts, as an editor or a spreadsheet numbers it."""
    values: Mapping[str, Any]
    absent: frozenset[str] = field(default=frozenset(), compare=False)
    """The columns that the whole file lacks."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    skipped: list[str]
    """The names of the file's columns that were not asked for, each as `shorten` gives it."""
    left_out: list[int]
    """The lines that are no entries."""


class TableError(ValueError):
    """Why a table cannot be read and how to fix it, with the line, column and value where there is one.

    The message is English and names command-line options. `code` and `details` let a page word it differently.
    """

    def __init__(
        self,
        problem: str,
        code: str | None = None,
        *,
        line: int | None = None,
        column: str | None = None,
        value: Cell = None,
        **details: object,
    ) -> None:
        self.problem, self.code, self.details = problem, code, details
        self.line = line
        self.column = column
        self.value = None if value is None else _without_card_number(str(value))
        if self.value is not None:
            problem = f"{quote(self.value)} {problem}"
        place = ", ".join(filter(None, [f"Line {line}" if line else "", f"column {column}" if column else ""]))
        super().__init__(f"{place}: {problem}" if place else problem)


def quote(text: str) -> str:
    """A user's text, made short and safe for a one-line message."""
    return repr(_cut(text))


def shorten(text: str) -> str:
    """A name from a user's file, made short and printable."""
    return _cut(" ".join("".join(char if char.isprintable() else " " for char in text).split()))


def _cut(text: str) -> str:
    text = _without_card_number(text)
    return text if len(text) <= 60 else f"{text[:60]}…"


def _without_card_number(text: str) -> str:
    return re.sub("[0-9]", "*", text) if has_card_number(text) else text
