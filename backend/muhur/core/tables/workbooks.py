"""Writing xlsx. Each cell carries its type, so Excel in any language keeps text as text and numbers as numbers."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import IO, Any

from muhur.base.refusals import N_, Refusal

MAX_ROWS = 1_048_575
MAX_TEXT = 32_767
MAX_DIGITS = 15

# XML has no place for control characters. Excel writes them as _x001B_, and so must escape text that looks like that.
_TO_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class TooMuchForExcel(Refusal):
    message = N_("This table has more rows, or a longer text, than Excel can hold. Take it as CSV.")


def write(header: Sequence[str], rows: Iterable[Sequence[Any]], zone: tzinfo, file: IO[bytes]) -> None:
    import openpyxl  # Slow to import.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Mühür")
    sheet.freeze_panes = "A2"
    for place in range(1, len(header) + 1):
        sheet.column_dimensions[get_column_letter(place)].width = 22

    def cell(value: Any) -> Any:
        value = _held_exactly(value, zone)
        if not isinstance(value, str | date):
            return value
        written = WriteOnlyCell(sheet)
        written.value = value
        if isinstance(value, str):
            # openpyxl takes text that starts with = for a formula. The format keeps it text when someone edits it.
            written.data_type, written.number_format = "s", "@" if len(value) <= 255 else "General"
        else:
            written.number_format = "dd.mm.yyyy"
        return written

    try:
        sheet.append([cell(name) for name in header])
        for count, row in enumerate(rows, start=1):
            if count > MAX_ROWS:
                raise TooMuchForExcel
            sheet.append([cell(value) for value in row])
    except BaseException:
        sheet.close()
        raise
    book.save(file)


def has_too_many_digits(number: Decimal | int) -> bool:
    return len(Decimal(number).as_tuple().digits) > MAX_DIGITS


def _held_exactly(value: Any, zone: tzinfo) -> Any:
    """The value in a form that Excel stores without loss. Times and long numbers are written as text.

    Excel keeps only 15 digits of a number, and neither a time's zone nor its microseconds.
    """
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat(" ")
    if isinstance(value, Decimal | int) and has_too_many_digits(value):
        return f"{Decimal(value):f}"
    if isinstance(value, str):
        value = _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(value) > MAX_TEXT:
            raise TooMuchForExcel
    return value
