"""Finds the header among a table's first lines, and the wanted columns in it."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from muhur_oracle.tables.limits import MAX_LINES_ABOVE_HEADER
from muhur_oracle.tables.model import ABSENT, Cell, Column, Record, TableError, quote


def fold(text: str) -> str:
    """Drops letter case, accents, spaces and punctuation, so that `SAYAÇ SERİ` equals `sayac_seri`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold().replace("ı", "i")))


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def column_names(columns: Sequence[Column]) -> dict[str, str]:
    """Each folded spelling, with the name of the column that it stands for."""
    aliases = {fold(alias): column.name for column in columns for alias in column.aliases}
    return aliases | {fold(column.name): column.name for column in columns}


@dataclass(frozen=True)
class Header:
    line: int
    cells: Sequence[Cell]
    places: dict[str, list[int]]
    """Where each wanted column was found."""

    @property
    def fit(self) -> tuple[int, int]:
        """A sort key for candidate headers: more wanted columns is better, and then more cells."""
        return len(self.places), sum(not is_blank(cell) for cell in self.cells)

    @cached_property
    def width(self) -> int:
        """The number of cells up to the last one that has a name."""
        return max((place for place, cell in enumerate(self.cells, start=1) if not is_blank(cell)), default=0)

    @property
    def skipped(self) -> list[str]:
        """The names of the columns that are not wanted."""
        used = {place for places in self.places.values() for place in places}
        return [str(cell) for place, cell in enumerate(self.cells) if place not in used and not is_blank(cell)]

    def check(self, columns: Sequence[Column]) -> None:
        if not self.cells:
            raise TableError("The file is empty.", "empty")
        missing = [column.name for column in columns if column.required and column.name not in self.places]
        if missing or not self.places:
            found = ", ".join(quote(str(cell)) for cell in self.cells[:12] if not is_blank(cell))
            wanted = ", ".join(missing or [column.name for column in columns])
            raise TableError(
                f"the header lacks {wanted}. It has {found}. Add or rename columns.",
                "lacks_columns",
                wanted=wanted,
                found=found,
                line=self.line,
            )
        for name, places in self.places.items():
            if len(places) > 1:
                raise TableError(
                    "the header names this column twice. Remove one.", "column_twice", line=self.line, column=name
                )

    def pick(self, records: Iterable[Record], columns: Sequence[Column]) -> Iterator[Record]:
        """The records below the header, cut down to the wanted columns in their order."""
        self.check(columns)
        places = [self.places.get(column.name, [None])[0] for column in columns]
        width = self.width
        for line, cells in records:
            if line > self.line and cells[:width] != self.cells[:width] and not all(map(is_blank, cells)):
                yield (
                    line,
                    [ABSENT if place is None else cells[place] if place < len(cells) else None for place in places],
                )


def find_header(records: Iterable[Record], columns: Sequence[Column]) -> Header:
    """The earliest of the first lines that names most of the wanted columns."""
    names = column_names(columns)
    best = Header(0, (), {})
    for line, cells in islice(records, MAX_LINES_ABOVE_HEADER + 1):
        places: dict[str, list[int]] = {}
        for place, cell in enumerate(cells):
            if isinstance(cell, str) and len(cell) < 200 and (name := names.get(fold(cell))):
                places.setdefault(name, []).append(place)
        header = Header(line, cells, places)
        if len(places) > len(best.places) or (not best.places and header.fit > best.fit):
            best = header
    return best
