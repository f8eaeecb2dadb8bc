"""The one importer. A feature says which columns a kind has and what a row means; nothing is half imported."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from hashlib import sha256
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.days import Days
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal
from muhur.base.roles import Actor, Role
from muhur.core.ledger import decisions
from muhur_oracle.tables import Column, Row, Table, TableError, TableOptions, read_file
from muhur_oracle.tables.reader import IsEntry

SHOWN_LINES = 10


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
    is_entry: IsEntry | None = None
    """For files that other programs print, with totals and notes among the rows."""
    prepare: Callable[[bytes], bytes] = bytes
    export: Callable[[Platform, Session], Iterable[Mapping[str, Any]]] | None = None
    """Every row that there is, by the names of `columns`."""
    note: str = ""
    """What someone who has just imported this should know."""
    roles: Collection[Role] = ()
    """Who, beside the admin, may upload and download it on the page."""


@dataclass(frozen=True)
class Export:
    """A table to take out, for a range of days. An `ImportKind` declares its own `export` if that has no dates."""

    name: str
    columns: Sequence[Column]
    rows: Callable[[Platform, Session, Days], Iterable[Mapping[str, Any]]]
    roles: Collection[Role] = ()
    has_dates: bool = True


@dataclass(frozen=True)
class ImportReport:
    kind: str
    added: int
    unchanged: int
    waiting_change: int | None = None
    """The id of the policy change, if the rows take effect only once another person approves them."""
    skipped_columns: Sequence[str] = ()
    remarks: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The lines that each remark is about, by its code."""


class RefusedRow(TableError):
    """An error for a refused row. It keeps the refusal, so that a page can show it in the reader's language."""

    def __init__(self, refusal: Refusal, line: int | None = None, problem: str | None = None) -> None:
        """`problem` is the English message, where it says more than the refusal."""
        super().__init__(problem or str(refusal), line=line, column=refusal.field if line else None)
        self.refusal = refusal


def kinds(platform: Platform) -> dict[str, ImportKind]:
    return {kind.name: kind for feature in platform.features for kind in feature.imports}


def exports(platform: Platform) -> dict[str, Export]:
    whole = {name: _whole(kind, kind.export) for name, kind in kinds(platform).items() if kind.export}
    return whole | {export.name: export for feature in platform.features for export in feature.exports}


def _whole(kind: ImportKind, rows: Callable[[Platform, Session], Iterable[Mapping[str, Any]]]) -> Export:
    return Export(kind.name, kind.columns, lambda platform, session, _: rows(platform, session), kind.roles, False)


@contextmanager
def at_line(row: Row) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise RefusedRow(refusal, row.line) from None


def remark(session: Session, row: Row, code: str) -> None:
    """Tell whoever imports the word `remark.<code>` about a row that is no reason to refuse the file."""
    session.info.setdefault("remarks", {}).setdefault(code, []).append(row.line)


def leave_out(session: Session, row: Row, code: str) -> None:
    """As `remark`, for a row that is neither added nor already there."""
    remark(session, row, code)
    session.info["left_out"] = session.info.get("left_out", 0) + 1


def some_lines(lines: Sequence[int]) -> str:
    return ", ".join(map(str, sorted(lines)[:SHOWN_LINES])) + ", …" * (len(lines) > SHOWN_LINES)


def read(platform: Platform, kind: ImportKind, data: bytes, options: TableOptions) -> Table:
    """The file, with its rows in the order in which they are applied."""
    table = read_file(kind.prepare(data), kind.columns, options=options, is_entry=kind.is_entry)
    if column := kind.order_by:
        table.rows.sort(key=lambda row: (row[column] is None, _comparable(row[column], platform.settings.timezone)))
    return table


def run(platform: Platform, kind: ImportKind, data: bytes, options: TableOptions, actor: Actor) -> ImportReport:
    table = read(platform, kind, data, options)
    with platform.db.write() as session:
        report = _apply(platform, session, kind, table.rows, actor)
        if report.added:
            facts = {"file": sha256(data).hexdigest(), "by": actor.id}
            decisions.append(session, "import", kind.name, {"added": report.added}, facts)
    return _with_skipped(report, table)


def rehearse(platform: Platform, kind: ImportKind, table: Table, rows: int, actor: Actor) -> ImportReport:
    """Report what importing the first rows would do, by importing them and rolling the transaction back."""
    with platform.db.write(quiet=True) as session:
        report = _apply(platform, session, kind, table.rows[:rows], actor)
        session.flush()
        session.rollback()
    return _with_skipped(report, table)


def _with_skipped(report: ImportReport, table: Table) -> ImportReport:
    left_out = {"no_entry": table.left_out} if table.left_out else {}
    return replace(report, skipped_columns=table.skipped, remarks={**left_out, **report.remarks})


def _apply(platform: Platform, session: Session, kind: ImportKind, rows: list[Row], actor: Actor) -> ImportReport:
    try:
        added = kind.add_all(platform, session, rows, actor) if kind.add_all else 0
    except Refusal as refusal:
        raise RefusedRow(refusal) from None
    if kind.add is not None:
        for row in rows:
            with at_line(row):
                added += kind.add(platform, session, row, actor)
    if (change := session.info.get("waiting_change")) is not None:
        return ImportReport(kind.name, 0, 0, change)
    unchanged = len(rows) - added - session.info.pop("left_out", 0)
    return ImportReport(kind.name, added, unchanged, remarks=session.info.pop("remarks", {}))


def _comparable(value: Any, zone: tzinfo) -> Any:
    return value.replace(tzinfo=value.tzinfo or zone).timestamp() if isinstance(value, datetime) else value
