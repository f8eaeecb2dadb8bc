"""What a run keeps of a file, in the database so that a backup has it too. Each write is of one small part."""

import json
import zlib
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import delete, select

from muhur.base.database.engine import Database
from muhur.core.tables.models import ImportPart
from muhur.core.tables.service import ImportKind
from muhur_oracle.tables import Column, Row

FILE_BYTES = 256_000
ROWS = 2000

_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "decimal": Decimal,
    "money": Decimal,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
}


class Piece(NamedTuple):
    """A row to save: the row itself, or else its plan."""

    line: int
    group: int | None
    """Set where the group must not be divided."""
    row: Row | None
    plan: Any


class Part(NamedTuple):
    id: int
    first_row: int
    pieces: list[Piece]


def store_file(db: Database, run_id: int, data: bytes) -> None:
    for first in range(0, len(data), FILE_BYTES):
        _store(db, ImportPart(run_id=run_id, data=data[first : first + FILE_BYTES]))


def file_of(db: Database, run_id: int) -> bytes:
    with db.read() as session:
        query = select(ImportPart.data).filter_by(run_id=run_id, first_row=None)
        return b"".join(session.scalars(query.order_by(ImportPart.id)))


def store_pieces(db: Database, run_id: int, kind: ImportKind, pieces: Sequence[Piece]) -> None:
    first, plans = 0, _plans_adapter(kind.plans and kind.plans.type)
    while first < len(pieces):
        some = pieces[first : end_of_group(pieces, first + ROWS)]
        rows = [piece.row for piece in some if piece.row]
        kept = {
            "lines": [piece.line for piece in some],
            "groups": [piece.group for piece in some],
            "plans": plans.dump_python([piece.plan for piece in some], mode="json"),
            "rows": [[row[column.name] for column in kind.columns] for row in rows],
            "columns": [column.name for column in kind.columns],
            "absent": sorted(rows[0].absent) if rows else [],
        }
        data = zlib.compress(json.dumps(kept, default=str).encode(), 1)
        _store(db, ImportPart(run_id=run_id, first_row=first, data=data))
        first += len(some)


def next_part(db: Database, run_id: int, kind: ImportKind) -> Part | None:
    with db.read() as session:
        query = select(ImportPart).where(ImportPart.run_id == run_id, ImportPart.first_row.is_not(None))
        part = session.scalar(query.order_by(ImportPart.id).limit(1))
    if part is None or part.first_row is None:
        return None
    kept, pieces = json.loads(zlib.decompress(part.data)), []
    plans = _plans_adapter(kind.plans and kind.plans.type).validate_python(kept["plans"])
    rows, absent = iter(kept["rows"]), frozenset(kept["absent"])
    for line, group, plan in zip(kept["lines"], kept["groups"], plans, strict=True):
        row = None
        if plan is None:
            cells = dict(zip(kept["columns"], next(rows), strict=True))
            row = Row(line, {column.name: _value(column, cells.get(column.name)) for column in kind.columns}, absent)
        pieces.append(Piece(line, group, row, plan))
    return Part(part.id, part.first_row, pieces)


def end_of_group(pieces: Sequence[Piece], end: int) -> int:
    """The first place from `end` on at which they can be cut without dividing a group."""
    while end < len(pieces) and pieces[end].group is not None and pieces[end].group == pieces[end - 1].group:
        end += 1
    return end


def _value(column: Column, cell: Any) -> Any:
    return _FROM_TEXT[column.kind](cell) if cell is not None and column.kind in _FROM_TEXT else cell


@cache
def _plans_adapter(plan: Any) -> TypeAdapter[list[Any]]:
    return TypeAdapter(list[plan | None] if plan else list[None])


def remove(db: Database, run_id: int) -> None:
    with db.read() as session:
        part_ids = session.scalars(select(ImportPart.id).filter_by(run_id=run_id)).all()
    for part_id in part_ids:
        with db.write(quiet=True) as session:
            session.execute(delete(ImportPart).filter_by(id=part_id))


def _store(db: Database, part: ImportPart) -> None:
    with db.write(quiet=True) as session:
        session.add(part)
