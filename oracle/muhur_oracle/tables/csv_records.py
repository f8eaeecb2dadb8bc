"""Records from text that is separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from muhur_oracle.tables.header import Header, find_header, is_blank
from muhur_oracle.tables.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from muhur_oracle.tables.model import Column, Record, TableError, Verbatim

# Every delimiter fits a table of one column. The first, a tab, is then chosen, so decimal commas are not split.
_DELIMITERS = "\t;,|"
_HEAD_LENGTH = 2 * MAX_LINE_LENGTH
# How exports keep a spreadsheet from running a cell or dropping its zeros: '=1+1 and ="007".
_GUARDED = re.compile(r"'('*[=+\-@\t\n].*)|=\"([^\"]*)\"", re.DOTALL)
# Exports also guard formulas after a semicolon or a line break, where some spreadsheets start a new cell.
_GUARDED_WITHIN = re.compile(r"(?<=[;\n])'(?=['\" ]*[=+\-@])")
_WITH_A_COMMA = re.compile(r"-?[0-9.]+,[0-9]+(\.[0-9]+)?")


def csv_records(text: str, columns: Sequence[Column], skipped: list[str] | None = None) -> Iterator[Record]:
    """The names of the other columns are added to `skipped`."""
    _check_line_lengths(text)
    headers = {delimiter: find_header(_head(text, delimiter), columns) for delimiter in _DELIMITERS}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter].fit)
    header = headers[delimiter]
    if skipped is not None:
        skipped += header.skipped
    for line, cells in header.pick(_body(text, delimiter, header, columns), columns):
        yield line, [_unguard(cell) if isinstance(cell, str) else cell for cell in cells]


def _check_line_lengths(text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            problem = f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters. Shorten it."
            raise TableError(problem, "line_too_long", line=text.count("\n", 0, start) + 1)
        start = end + 1


def _head(text: str, delimiter: str) -> Iterator[Record]:
    """The first lines as records.

    Each is parsed separately, so that a stray quote in a title cannot hide the header.
    """
    lines = text[:_HEAD_LENGTH].split("\n")
    for index, line in enumerate(lines):
        with suppress(csv.Error):
            if line.strip(f' "{_DELIMITERS}'):
                # A header cell may itself hold a line break, so the reader gets the next few lines too.
                source = (f"{each}\n" for each in lines[index : index + 10])
                yield index + 1, next(csv.reader(source, delimiter=delimiter, skipinitialspace=True))


def _body(text: str, delimiter: str, header: Header, columns: Sequence[Column]) -> Iterator[Record]:
    if len(header.cells) > MAX_COLUMNS:
        raise TableError(
            f"the header has more than the limit of {MAX_COLUMNS} columns.", "too_many_columns", line=header.line
        )
    # Strict quoting detects an unclosed quote. It also refuses spaces after a closing quote, so remove those first.
    body = re.sub(rf'"(?<=[^"{delimiter} \n]") +(?=[{delimiter}\n]|\Z)', '"', text.split("\n", header.line - 1)[-1])
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = last = header.line
    # In a comma-separated file, a value past the last named column is refused as the rest of a number like 2,5. With
    # other delimiters, a value under an unnamed column is someone's note.
    width = header.width if delimiter == "," else len(header.cells)
    decimals = [each.name for each in columns if each.kind in ("decimal", "money")]
    numbers = [header.places[name][0] for name in decimals if name in header.places]
    full_rows, short_rows = 0, list[int]()
    try:
        for cells in reader:
            is_shifted = delimiter == "," and len(cells) > len(header.cells) and _splits_a_number(cells, numbers)
            if is_shifted or not all(map(is_blank, cells[width:])):
                raise TableError(
                    f"the row has {len(cells)} cells and the header {width}. "
                    f"Put double quotes around any value that holds {delimiter!r}.",
                    "extra_cells",
                    line=line,
                )
            if cells:
                full_rows += len(cells) >= header.width
                short_rows += [line] * (len(cells) < header.width)
                last = line
                yield line, cells
            line = header.line + reader.line_num
    except csv.Error as error:
        problem = "a cell is too long" if "limit" in str(error) else "a quoted cell does not end properly"
        raise TableError(
            f"{problem}. Close its double quote, and double any quote inside it. The file may be cut off.",
            "bad_quotes",
            line=line,
        ) from error
    if full_rows > 1 and short_rows == [last] and not text.endswith("\n"):
        problem = "the last row alone has too few cells, so the file may be cut off. If it is whole, add a line end."
        raise TableError(problem, "cut_off", line=last)


def _splits_a_number(cells: list[str], places: list[int]) -> bool:
    """Whether a comma has split an unquoted number such as 1,234.50 into two cells.

    If the cells after it are empty, no value ends up past the header, so the row's width does not show it.
    """
    return any(_WITH_A_COMMA.fullmatch(",".join(cells[place : place + 2])) for place in places)


def _unguard(cell: str) -> str:
    cell = _GUARDED_WITHIN.sub("", cell) if "'" in cell else cell
    match = _GUARDED.fullmatch(cell)
    return Verbatim(match[1] or match[2]) if match else cell
