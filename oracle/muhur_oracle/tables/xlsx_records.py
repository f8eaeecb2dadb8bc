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
from muhur_oracle.tables.model import Cell, Column, Record, TableError, quote

_HEAD_ROWS = 200
_MOST_ROWS = MAX_ROWS + _HEAD_ROWS
_EXCEL_ROWS = 1_048_576
_ZERO_PADDED = re.compile("00+")
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def xlsx_records(data: bytes, columns: Sequence[Column]) -> Iterator[Record]:
    """The rows of the visible sheet whose header fits best."""
    import openpyxl  # Slow to import, and most tables are text.

    try:
        _check_size(data)
        with closing(
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        ) as book:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            found = [(find_header(_records(sheet, MAX_COLUMNS, _HEAD_ROWS), columns), sheet) for sheet in sheets]
            header, sheet = max(found, key=lambda pair: len(pair[0].places))
            header.check(columns)
            rivals = [quote(other.title) for rival, other in found if rival.places.keys() == header.places.keys()]
            if len(rivals) > 1:
                raise TableError(
                    f"The sheets {', '.join(rivals[:5])} all have these columns. Keep one in the file.", "rival_sheets"
                )
            yield from header.pick(_records(sheet, header.width, _EXCEL_ROWS), columns)
    except TableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip, XML and schema layers raise.
        raise TableError(
            "The file is cut off, damaged or no xlsx workbook. Save it again as xlsx or CSV.", "bad_workbook"
        ) from error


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
    """No more than there are. Parsing that many rows would take a minute."""
    with archive.open(sheet) as xml:
        return sum(piece.count(b"</c></row>") for piece in iter(lambda: xml.read(2**20), b""))


def _records(sheet: Any, width: int, height: int) -> Iterator[Record]:
    sheet.reset_dimensions()  # Many programs declare a wrong size, which would drop rows silently.
    for line, cells in enumerate(islice(sheet.iter_rows(max_col=width), height), start=1):
        values = [_value(cell) for cell in cells]
        if any(value is not None for value in values):
            yield line, values


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value)
    if value is None or isinstance(value, bool | datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, int) and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, int | float):
        return Decimal(f"{value:.15g}")  # Excel's own precision: 0.1 + 0.2 is 0.3, and longer ids are already lost.
    return str(value)
