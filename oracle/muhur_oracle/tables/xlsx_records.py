"""Records from an Excel workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

from muhur_oracle.tables.header import find_header
from muhur_oracle.tables.limits import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, too_many_rows
from muhur_oracle.tables.model import Cell, Column, Record, TableError, Uncalculated, Verbatim, quote

_HEAD_ROWS = 200
_MOST_ROWS = MAX_ROWS + _HEAD_ROWS
_EXCEL_ROWS = 1_048_576
_ZERO_PADDED = re.compile("00+")
_NO_RESULT = re.compile(rb"</f>\s*(?:<v ?/>|<v></v>|</c>)")
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def xlsx_records(data: bytes, columns: Sequence[Column], skipped: list[str] | None = None) -> Iterator[Record]:
    """The rows of the visible sheet whose header fits best. The names of its other columns are added to `skipped`."""
    try:
        _check_size(data)
        with closing(_open(data, results=True)) as book:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            found = [(find_header(_records(sheet, MAX_COLUMNS, _HEAD_ROWS), columns), sheet) for sheet in sheets]
            header, sheet = max(found, key=lambda pair: len(pair[0].places))
            header.check(columns)
            rivals = [quote(other.title) for rival, other in found if rival.places.keys() == header.places.keys()]
            if len(rivals) > 1:
                raise TableError(
                    f"The sheets {', '.join(rivals[:5])} all have these columns. Keep one in the file.", "rival_sheets"
                )
            if skipped is not None:
                skipped += header.skipped
            formulas = _open(data, results=False)[sheet.title] if _may_lack_results(data) else None
            yield from header.pick(_records(sheet, header.width, _EXCEL_ROWS, formulas), columns)
    except TableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip, XML and schema layers raise.
        raise TableError(
            "The file is cut off, damaged or no xlsx workbook. Save it again as xlsx or CSV.", "bad_workbook"
        ) from error


def _open(data: bytes, *, results: bool) -> Any:
    import openpyxl  # Slow to import, and most tables are text.

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _may_lack_results(data: bytes) -> bool:
    """Whether a formula may have no saved result, as when another program than a spreadsheet wrote the file.

    Finding out which cells those are takes a second pass over the workbook.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_NO_RESULT.search(archive.read(name)) for name in sheets)


def _check_size(data: bytes) -> None:
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise TableError(
                f"The workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it.",
                "unpacks_too_large",
            )
        for member in archive.infolist():
            if member.filename.startswith("xl/worksheets/") and _filled_rows(archive, member) > _MOST_ROWS:
                raise too_many_rows()


def _filled_rows(archive: zipfile.ZipFile, sheet: zipfile.ZipInfo) -> int:
    """A lower bound on the sheet's filled rows, counted without parsing. Parsing a huge sheet would take a minute."""
    with archive.open(sheet) as xml:
        return sum(piece.count(b"</c></row>") for piece in iter(lambda: xml.read(2**20), b""))


def _rows(sheet: Any, width: int, height: int) -> Iterator[Any]:
    sheet.reset_dimensions()  # Many programs declare a wrong size, which would drop rows silently.
    return islice(sheet.iter_rows(max_col=width), height)


def _records(sheet: Any, width: int, height: int, formulas: Any = None) -> Iterator[Record]:
    as_written = iter(()) if formulas is None else _rows(formulas, width, height)
    for line, cells in enumerate(_rows(sheet, width, height), start=1):
        values = [_value(cell) for cell in cells]
        for place, written in enumerate(next(as_written, ())):
            if written.data_type == "f" and values[place] is None and cells[place].data_type == "n":
                values[place] = Uncalculated(written.value if isinstance(written.value, str) else "=")
        if any(value is not None for value in values):
            yield line, values


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        text = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value)
        return Verbatim(text) if cell.data_type == "s" and cell.number_format == "@" else text
    if value is None or isinstance(value, bool | datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, int) and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, int | float):
        return Decimal(f"{value:.15g}")  # Excel's own precision: 0.1 + 0.2 is 0.3, and longer ids are already lost.
    return str(value)
