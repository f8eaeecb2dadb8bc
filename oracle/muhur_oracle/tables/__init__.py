"""The one reader of tables as people save them: CSV, JSON, JSON Lines and xlsx."""

from muhur_oracle.tables.dates import date_meanings
from muhur_oracle.tables.json_records import too_deep_at
from muhur_oracle.tables.limits import MAX_BYTES, MAX_NESTING, MAX_ROWS
from muhur_oracle.tables.mapping import read_mapping
from muhur_oracle.tables.model import UNREADABLE, Column, Row, Table, TableError, TableOptions
from muhur_oracle.tables.numbers import NumberError, parse_decimal
from muhur_oracle.tables.reader import read_file, read_table
from muhur_oracle.tables.values import looks_spoilt

__all__ = [
    "MAX_BYTES",
    "MAX_NESTING",
    "MAX_ROWS",
    "UNREADABLE",
    "Column",
    "NumberError",
    "Row",
    "Table",
    "TableError",
    "TableOptions",
    "date_meanings",
    "looks_spoilt",
    "parse_decimal",
    "read_file",
    "read_mapping",
    "read_table",
    "too_deep_at",
]
