"""Readings and verdicts from tables.

A large town has millions of readings, which is more than `read_table` may hold as rows. So the table reader's records
are taken one by one into arrays, and each distinct spelling of a value is given to the reader once.
"""

import re
from array import array
from collections.abc import Hashable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from muhur_oracle.ranking.model import Integers, Readings
from muhur_oracle.tables import Column, TableError, TableOptions, read_table
from muhur_oracle.tables.model import Cell
from muhur_oracle.tables.reader import read_records
from muhur_oracle.tables.values import read_column

MAX_BYTES = 300_000_000

_SERIAL = Column("serial", "text", aliases=("meter_serial", "seri_no", "sayaç_no", "sayaç_seri_no"))
_DATE = Column("date", "date", aliases=("tarih", "okuma_tarihi"))
_INDEX = Column("index", "decimal", aliases=("endeks",))
_IS_FRAUD = Column("is_fraud", "boolean", required=False, aliases=("fraud", "kaçak", "usulsüz"))

_TIME_OF_DAY = re.compile(r"(?<=\d)[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?$")
_SHAPE = str.maketrans("23456789", "11111111")
_MOST_DIGITS = 15


class Verdicts(NamedTuple):
    by_home: dict[int, bool]
    unknown: list[str]
    """Serials that have no readings."""
    conflicting: list[str]
    """Serials that are marked both ways. They are left out."""


def read_readings(data: bytes, options: TableOptions) -> tuple[list[str], Readings]:
    """The serials in order, and the readings, in which a home is its serial's place. Raises `TableError`."""
    if len(data) > MAX_BYTES:
        raise TableError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. Leave out its oldest years.")
    serials, dates, indexes = _Spellings(_SERIAL), _Spellings(_DATE), _Spellings(_INDEX)
    digits = array("d")
    for line, (serial, day, index) in read_records(data, (_SERIAL, _DATE, _INDEX), options, []):
        serials.add(serial, serial, line)
        dates.add(_TIME_OF_DAY.sub("", day) if isinstance(day, str) and ":" in day else day, day, line)
        # Numbers with their points and commas in the same places are read alike, so one stands for them all.
        bare = index.replace(".", "").replace(",", "") if isinstance(index, str) else ""
        if isinstance(index, str) and bare.isascii() and bare.isdigit() and len(bare) <= _MOST_DIGITS:
            indexes.add(index.translate(_SHAPE), index, line)
            digits.append(int(bare))
        else:
            indexes.add((index,), index, line)
            digits.append(np.nan)
    if not digits:
        raise TableError("The file has a header but no readings.", "empty")

    names, days, numbers = serials.read(options), dates.read(options), indexes.read(options)
    for number, line in zip(numbers, indexes.lines, strict=True):
        if not 0 <= number < 10**_MOST_DIGITS:
            raise TableError("is nothing that a meter can show. Mend it.", line=line, column="index", value=number)
    in_order = sorted(set(names))
    places = {name: place for place, name in enumerate(in_order)}
    home = np.array([places[name] for name in names])[serials.codes]
    since_1970 = np.array([(each - date(1970, 1, 1)).days for each in days], dtype=float)[dates.codes]
    scaled = np.asarray(digits) / np.array([_divisor(number) for number in numbers])[indexes.codes]
    shown = np.where(np.isnan(scaled), np.array(numbers, dtype=float)[indexes.codes], scaled)
    return in_order, Readings(home, home, since_1970, shown)


def read_verdicts(data: bytes, serials: list[str], options: TableOptions) -> Verdicts:
    """A row with an empty `is_fraud` is no verdict. Raises `TableError`."""
    found: dict[str, set[bool]] = {}
    for row in read_table(data, (_SERIAL, _IS_FRAUD), options=options):
        if row.absent:
            raise TableError("The header lacks is_fraud. Add or rename the column.", "lacks_columns")
        if row["is_fraud"] is not None:
            found.setdefault(row["serial"], set()).add(row["is_fraud"])
    homes = {serial: home for home, serial in enumerate(serials)}
    return Verdicts(
        {homes[serial]: True in said for serial, said in found.items() if serial in homes and len(said) == 1},
        [serial for serial in found if serial not in homes],
        [serial for serial, said in found.items() if serial in homes and len(said) > 1],
    )


def _divisor(number: Decimal) -> float:
    return 10.0 ** -int(number.as_tuple().exponent)


class _Spellings:
    """A column, as the first cell of each spelling and a code for each row."""

    def __init__(self, column: Column) -> None:
        self._column = column
        self._known: dict[Hashable, int] = {}
        self._cells: list[Cell] = []
        self._codes = array("q")
        self.lines: list[int] = []

    def add(self, spelling: Hashable, cell: Cell, line: int) -> None:
        if (code := self._known.get(spelling)) is None:
            code = self._known[spelling] = len(self._cells)
            self._cells.append(cell)
            self.lines.append(line)
        self._codes.append(code)

    @property
    def codes(self) -> Integers:
        return np.asarray(self._codes)

    def read(self, options: TableOptions) -> list[Any]:
        """The value of each spelling."""
        return read_column(self._column, self._cells, self.lines, options)
