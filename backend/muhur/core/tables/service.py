"""The one importer. A feature says which columns a kind has and what a row means; nothing is half imported."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from hashlib import sha256
from typing import Any, Protocol

from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base.database.base import Base
from muhur.base.days import Days
from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.ledger import decisions
from muhur.core.tables import holds, scratch
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.tables import Column, Row, Table, TableError, TableOptions, read_file
from muhur_oracle.tables.reader import IsEntry

SHOWN_LINES = 10
FEW_ROWS = 50
"""So many rows take a moment, and are imported in one transaction even where it blocks a running service."""

IS_SERVED = Hook[[Session], bool]()
"""Asks whether a server or a worker is running on this database."""


GoesOn = Callable[[int], bool]
"""Is told after each row how many are done, and returns False to leave the rest."""


def _always(_done: int) -> bool:
    return True


class Batch(Protocol):
    """Adds rows in bulk. It is made with all the rows that it may be given, so that it can read ahead for them."""

    def add(self, row: Row) -> bool:
        """As `ImportKind.add`, but it may leave the writing to `store`."""

    def store(self) -> None: ...


@dataclass(frozen=True)
class Plans:
    """How to save what `plan` was told, with no second check. pydantic must be able to write a `type` as JSON."""

    type: type
    store: Callable[[Session, Sequence[Any], Actor], object]


@dataclass(frozen=True)
class Comparing:
    """For a kind whose rows overwrite what is stored. Its preview shows how, and an upload does only that."""

    template: str
    """It takes the place of the preview's counts."""
    differences: Callable[[Session, list[Row]], Sequence[BaseModel]]
    """What all the rows would change. It keeps others from changing that until the transaction ends."""
    context: Callable[[Session, Phrasing, list[Row], Sequence[Any]], dict[str, Any]]
    """For the template, given the rows and their differences."""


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
    other_readers: Collection[Role] = ()
    """Who else may download it: those who can read its rows on the pages."""
    batch: Callable[[Platform, Session, Sequence[Row], Actor], Batch] | None = None
    """In place of `add`, for a kind whose files are large."""
    is_divisible: bool = False
    """Whether a file that has passed its check as a whole may be saved in several transactions. See `steps.py`."""
    holds: Sequence[type[Base]] = ()
    """The tables that nobody else may change meanwhile, since that could make a checked row wrong."""
    plans: Plans | None = None
    comparing: Comparing | None = None
    """Only for a kind that is not divisible."""
    before_transaction: Callable[[Platform], None] | None = None
    """Work of its own, whose locks would be held too long inside the transaction of a whole file."""

    @property
    def readers(self) -> Collection[Role]:
        return {*self.roles, *self.other_readers}


@dataclass(frozen=True)
class Export:
    """A table to take out, for a range of days. An `ImportKind` declares its own `export` if that has no dates."""

    name: str
    columns: Sequence[Column]
    rows: Callable[[Platform, Session, Days], Iterable[Mapping[str, Any]]]
    readers: Collection[Role] = ()
    """Who, beside the admin, may download it on the page."""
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


@dataclass
class Applied:
    """What some rows did in one transaction."""

    taken: int = 0
    """How many of the rows were gone through."""
    added: int = 0
    left_out: int = 0
    remarks: dict[str, list[int]] = field(default_factory=dict)
    changing: list[Row] = field(default_factory=list)
    """The rows that may have changed something."""
    groups: dict[int, int] = field(default_factory=dict)
    """As `keep_together` was told, by the row's `id()`. A line is no key, since JSON can have all its rows on one."""
    plans: dict[int, object] = field(default_factory=dict)
    """As `plan` was told, by the row's `id()`."""
    waiting_change: int | None = None

    def report(self, kind: ImportKind, table: Table) -> ImportReport:
        remarks = {"no_entry": table.left_out} if table.left_out else {}
        if self.waiting_change is not None:
            return ImportReport(kind.name, 0, 0, self.waiting_change, table.skipped, remarks)
        unchanged = self.taken - self.added - self.left_out
        return ImportReport(kind.name, self.added, unchanged, None, table.skipped, remarks | self.remarks)


class OutdatedPreview(Refusal):
    status = 409
    message = N_("Someone has changed what this file overwrites since its preview. Look at a new preview.")


class RefusedRow(TableError):
    """An error for a refused row. It keeps the refusal, so that a page can show it in the reader's language."""

    def __init__(self, refusal: Refusal, line: int | None = None, problem: str | None = None) -> None:
        """`problem` is the English message, where it says more than the refusal."""
        super().__init__(problem or str(refusal), line=line, column=refusal.field if line else None)
        self.refusal = refusal
        self.row: Row | None = None

    @classmethod
    def of(cls, refusal: Refusal, row: Row) -> "RefusedRow":
        error = cls(refusal, row.line)
        error.row = row
        return error


def kinds(platform: Platform) -> dict[str, ImportKind]:
    return {kind.name: kind for feature in platform.features for kind in feature.imports}


def exports(platform: Platform) -> dict[str, Export]:
    whole = {name: _whole(kind, kind.export) for name, kind in kinds(platform).items() if kind.export}
    return whole | {export.name: export for feature in platform.features for export in feature.exports}


def _whole(kind: ImportKind, rows: Callable[[Platform, Session], Iterable[Mapping[str, Any]]]) -> Export:
    return Export(kind.name, kind.columns, lambda platform, session, _: rows(platform, session), kind.readers, False)


@contextmanager
def at_line(row: Row) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise RefusedRow.of(refusal, row) from None


def remark(session: Session, row: Row, code: str) -> None:
    """Tell whoever imports the word `remark.<code>` about a row that is no reason to refuse the file."""
    _applied(session).remarks.setdefault(code, []).append(row.line)


def leave_out(session: Session, row: Row, code: str) -> None:
    """As `remark`, for a row that is neither added nor already there."""
    remark(session, row, code)
    _applied(session).left_out += 1


def keep_together(session: Session, row: Row, group: int) -> None:
    """Say that the row depends only on rows of its group, such as its meter's. A divisible kind is saved by group.

    That keeps each transaction to a few pages of the database. A kind with `add_all` is given whole groups.
    """
    _applied(session).groups[id(row)] = group


def plan(session: Session, row: Row, planned: object) -> None:
    """Say that storing this is all that the row does, as long as the kind's held tables stay as they are."""
    _applied(session).plans[id(row)] = planned


def _applied(session: Session) -> Applied:
    applied: Applied = session.info[Applied]
    return applied


def some_lines(lines: Sequence[int]) -> str:
    distinct = sorted(set(lines))
    return ", ".join(map(str, distinct[:SHOWN_LINES])) + ", …" * (len(distinct) > SHOWN_LINES)


def read(platform: Platform, kind: ImportKind, data: bytes, options: TableOptions) -> Table:
    """The file, with its rows in the order in which they are applied."""
    table = read_file(kind.prepare(data), kind.columns, options=options, is_entry=kind.is_entry)
    if column := kind.order_by:
        table.rows.sort(key=lambda row: (row[column] is None, _comparable(row[column], platform.settings.timezone)))
    return table


def run(
    platform: Platform, kind: ImportKind, data: bytes, options: TableOptions, actor: Actor, previewed: str | None = None
) -> ImportReport:
    """Import a file in one transaction, however long. `runs.py` has the ways that spare a running service."""
    table = read(platform, kind, data, options)
    with transaction(platform, kind) as session:
        return import_table(platform, session, kind, table, hash_of(data), actor, previewed=previewed)


@contextmanager
def transaction(platform: Platform, kind: ImportKind) -> Iterator[Session]:
    """The one in which a whole file is imported."""
    if kind.before_transaction:
        kind.before_transaction(platform)
    with platform.db.write() as session:
        yield session


def import_table(
    platform: Platform,
    session: Session,
    kind: ImportKind,
    table: Table,
    file_hash: str,
    actor: Actor,
    goes_on: GoesOn = _always,
    previewed: str | None = None,
) -> ImportReport:
    """`previewed` is the `digest_of` the differences that a preview showed, if there was one."""
    holds.take(session.connection(), kind.holds)
    if previewed is not None and previewed != digest_of(differences(session, kind, table)):
        raise OutdatedPreview
    report = apply(platform, session, kind, table.rows, actor, goes_on).report(kind, table)
    note_in_ledger(session, report, file_hash, actor)
    return report


def differences(session: Session, kind: ImportKind, table: Table) -> Sequence[BaseModel]:
    return kind.comparing.differences(session, table.rows) if kind.comparing else ()


def digest_of(found: Sequence[BaseModel]) -> str:
    """Empty where nothing differs."""
    return hash_of("".join(each.model_dump_json() for each in found).encode()) if found else ""


def hash_of(data: bytes) -> str:
    return sha256(data).hexdigest()


def is_served(platform: Platform) -> bool:
    with platform.db.read() as session:
        return any(IS_SERVED.call(platform, session))


def would_block_service(platform: Platform, rows: int) -> bool:
    """Whether one transaction for so many rows would make a running service wait. SQLite has one writer at a time."""
    return platform.db.is_sqlite and rows > FEW_ROWS and is_served(platform)


def rehearse(platform: Platform, kind: ImportKind, table: Table, rows: int, actor: Actor) -> ImportReport:
    """Report what importing the first rows would do, by importing them and rolling the transaction back."""
    first = table.rows[:rows]
    if would_block_service(platform, len(first)):
        with scratch.copy_of(platform.db) as session:
            return apply(platform, session, kind, first, actor, is_trial=True).report(kind, table)
    with platform.db.write(quiet=True) as session:
        holds.take(session.connection(), kind.holds)
        applied = apply(platform, session, kind, first, actor, is_trial=True)
        session.rollback()
    return applied.report(kind, table)


def apply(
    platform: Platform,
    session: Session,
    kind: ImportKind,
    rows: list[Row],
    actor: Actor,
    goes_on: GoesOn = _always,
    *,
    is_trial: bool = False,
) -> Applied:
    """A kind with `add_all` takes all the rows at once, and never asks `goes_on`. A trial skips a batch's `store`."""
    session.info[Applied] = applied = Applied()
    if kind.add_all is not None:
        try:
            applied.added = kind.add_all(platform, session, rows, actor)
        except Refusal as refusal:
            raise RefusedRow(refusal) from None
        applied.taken, applied.changing = len(rows), rows if applied.added else []
    else:
        batch = kind.batch(platform, session, rows, actor) if kind.batch else None
        for row in rows:
            try:
                if batch.add(row) if batch else kind.add and kind.add(platform, session, row, actor):
                    applied.changing.append(row)
            except Refusal as refusal:
                raise RefusedRow.of(refusal, row) from None
            applied.taken += 1
            if not goes_on(applied.taken):
                break
        if batch and not is_trial:
            batch.store()
        applied.added = len(applied.changing)
    session.flush()
    applied.waiting_change = session.info.get("waiting_change")
    return applied


def note_in_ledger(session: Session, report: ImportReport, file_hash: str, actor: Actor) -> None:
    if report.added:
        decisions.append(session, "import", report.kind, {"added": report.added}, {"file": file_hash, "by": actor.id})


def _comparable(value: Any, zone: tzinfo) -> Any:
    return value.replace(tzinfo=value.tzinfo or zone).timestamp() if isinstance(value, datetime) else value
