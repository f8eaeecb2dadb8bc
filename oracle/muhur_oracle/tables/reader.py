"""Reads a table whole: every row is good, or none is returned."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, islice

from muhur_oracle.tables.csv_records import csv_records
from muhur_oracle.tables.decoding import decode_text
from muhur_oracle.tables.json_records import is_json, json_records
from muhur_oracle.tables.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, too_many_rows
from muhur_oracle.tables.mapping import as_in_file, translate
from muhur_oracle.tables.model import ABSENT, Cell, Column, Record, Row, Table, TableError, TableOptions, shorten
from muhur_oracle.tables.values import read_column, read_leniently
from muhur_oracle.tables.xlsx_records import xlsx_records

IsEntry = Callable[[Mapping[str, Cell]], bool]
"""Takes a row's cells as the file holds them, by column."""

_NO_OPTIONS = TableOptions()


def read_table(data: bytes, columns: Sequence[Column], *, options: TableOptions = _NO_OPTIONS) -> list[Row]:
    """The wanted columns of a CSV, JSON, JSON Lines or xlsx file, told apart by content. Raises `TableError`."""
    return read_file(data, columns, options=options).rows


def read_file(
    data: bytes, columns: Sequence[Column], *, options: TableOptions = _NO_OPTIONS, is_entry: IsEntry | None = None
) -> Table:
    """As `read_table`, with what was skipped. A row for which `is_entry` is false, such as a total, is left out."""
    if options.decimal_mark not in (None, ",", "."):
        raise TableError("is no decimal mark. Give --decimal-mark a comma or a point.", value=options.decimal_mark)
    if len(data) > MAX_BYTES:
        raise TableError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.", "too_many_bytes")
    skipped: list[str] = []
    try:
        records = list(islice(read_records(data, as_in_file(columns, options.mapping), options, skipped), MAX_ROWS + 1))
    except TableError as error:
        # A lenient column that is there twice, or has JSON objects, is skipped whole.
        others = [each for each in columns if not (each.is_lenient and each.name == error.column)]
        if len(others) == len(columns):
            raise
        return _with_absent(read_file(data, others, options=options, is_entry=is_entry), str(error.column))
    if len(records) > MAX_ROWS:
        raise too_many_rows()
    left_out = set[int]()
    if is_entry is not None:
        names = [column.name for column in columns]
        kept = [is_entry(dict(zip(names, cells, strict=True))) for _, cells in records]
        left_out = {line for (line, _), is_kept in zip(records, kept, strict=True) if not is_kept}
        records = list(compress(records, kept))

    lines = [line for line, _ in records]
    values, errors, absent = {}, [], frozenset[str]()
    for place, column in enumerate(columns):
        try:
            found = [cells[place] for _, cells in records]
            if all(cell is ABSENT for cell in found):
                absent |= {column.name}
            if source := options.mapping.get(column.name):
                found = [translate(cell, source, line) for cell, line in zip(found, lines, strict=True)]
            values[column.name] = (read_leniently if column.is_lenient else read_column)(column, found, lines, options)
        except TableError as error:
            errors.append(error)
    if errors:
        raise min(errors, key=lambda error: error.line or 0)
    rows = [Row(line, {name: cells[row] for name, cells in values.items()}, absent) for row, line in enumerate(lines)]
    return Table(rows, list(dict.fromkeys(map(shorten, skipped[:MAX_COLUMNS]))), sorted(left_out))


def _with_absent(table: Table, name: str) -> Table:
    return replace(table, rows=[Row(row.line, {**row.values, name: None}, row.absent | {name}) for row in table.rows])


def read_records(data: bytes, columns: Sequence[Column], options: TableOptions, skipped: list[str]) -> Iterator[Record]:
    if data.startswith(b"PK\x03\x04"):
        return xlsx_records(data, columns, skipped)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError(
            "The file is an old .xls workbook or has a password. Save it as xlsx or CSV, with no password.",
            "old_workbook",
        )
    text = decode_text(data, options.encoding)
    return (json_records if is_json(text) else csv_records)(text, columns, skipped)
