"""The one importer. A feature says which columns a kind has and what a row means; nothing is half imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import sha256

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
    add: Callable[[Platform, Session, Row, Actor], bool]
    """Returns False for a row that is already there."""
    order_by: str | None = None
    """A column by which rows are applied, where their order matters."""


@dataclass(frozen=True)
class ImportReport:
    kind: str
    added: int
    unchanged: int


def kinds(platform: Platform) -> dict[str, ImportKind]:
    return {kind.name: kind for feature in platform.features for kind in feature.imports}


def run(platform: Platform, kind: ImportKind, data: bytes, options: TableOptions, actor: Actor) -> ImportReport:
    rows = read_table(data, kind.columns, options=options)
    if column := kind.order_by:
        rows.sort(key=lambda row: (row[column] is None, str(row[column])))
    added = 0
    with platform.db.write() as session:
        for row in rows:
            try:
                added += kind.add(platform, session, row, actor)
            except Refusal as refusal:
                raise TableError(str(refusal), line=row.line, column=refusal.field) from None
        if added:
            facts = {"file": sha256(data).hexdigest(), "by": actor.id}
            decisions.append(session, "import", kind.name, {"added": added}, facts)
    return ImportReport(kind.name, added, len(rows) - added)
