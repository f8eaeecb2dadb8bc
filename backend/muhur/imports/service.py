"""The one importer. A feature says which columns a kind has and what a row means; nothing is half imported."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from sqlalchemy.orm import Session

from muhur.auth.roles import Actor
from muhur.decisions import service as decisions
from muhur.platform import Platform
from muhur.refusals import Refusal
from muhur_oracle.tables import Column, Row, TableError, TableOptions, read_table


@dataclass(frozen=True)
class ImportKind:
    name: str
    columns: Sequence[Column]
    add: Callable[[Platform, Session, Row, Actor], bool] | None = None
    """Returns False for a row that is already there."""
    order_by: str | None = None
    """A column by which rows are applied, where their order matters."""
    add_all: Callable[[Platform, Session, list[Row], Actor], int] | None = None
    """In place of `add`, where the rows make one change together. Returns how many were new."""
    prepare: Callable[[bytes], bytes] = bytes
    export: Callable[[Platform, Session], Iterable[Mapping[str, Any]]] | None = None
    """Every row that there is, by the names of `columns`."""
    note: str = ""
    """What someone who has just imported this should know."""


@dataclass(frozen=True)
class ImportReport:
    kind: str
    added: int
    unchanged: int


def kinds(platform: Platform) -> dict[str, ImportKind]:
    return {kind.name: kind for feature in platform.features for kind in feature.imports}


@contextmanager
def at_line(row: Row) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise TableError(str(refusal), line=row.line, column=refusal.field) from None


def run(platform: Platform, kind: ImportKind, data: bytes, options: TableOptions, actor: Actor) -> ImportReport:
    rows = read_table(kind.prepare(data), kind.columns, options=options)
    if column := kind.order_by:
        rows.sort(key=lambda row: (row[column] is None, str(row[column])))
    with platform.db.write() as session:
        try:
            added = kind.add_all(platform, session, rows, actor) if kind.add_all else 0
        except Refusal as refusal:
            raise TableError(str(refusal)) from None
        if kind.add is not None:
            for row in rows:
                with at_line(row):
                    added += kind.add(platform, session, row, actor)
        if added:
            facts = {"file": sha256(data).hexdigest(), "by": actor.id}
            decisions.append(session, "import", kind.name, {"added": added}, facts)
    return ImportReport(kind.name, added, len(rows) - added)
