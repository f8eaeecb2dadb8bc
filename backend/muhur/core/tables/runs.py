"""Choosing how a file is imported, and seeing each run to its end, whichever process began it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import timedelta

from filelock import FileLock, Timeout
from sqlalchemy import ColumnElement, Select, delete, select
from sqlalchemy.orm import Session

from muhur.base import clock, long_runs
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal, SetupError
from muhur.base.roles import Actor
from muhur.core.people.models import Person
from muhur.core.tables import parts, service, steps, words
from muhur.core.tables.models import ImportRun, Stage
from muhur.core.tables.service import ImportKind, ImportReport, RefusedRow
from muhur.core.tables.steps import Progress
from muhur.core.web.language import LANGUAGES
from muhur.core.web.phrasing import Phrasing
from muhur_oracle.tables import Table, TableError, TableOptions

log = logging.getLogger(__name__)

SMALL_FILE_BYTES = 16_000
"""A request reads a file up to this size itself."""
KEPT = timedelta(days=1)

_IS_UNFINISHED = ImportRun.finished_at.is_(None)
_BEGUN = select(ImportRun.id).where(_IS_UNFINISHED, ImportRun.stage.not_in([Stage.RECEIVING, Stage.QUEUED]))


def _silent(_stage: Stage, _done: int, _total: int) -> None:
    pass


def import_file(
    platform: Platform,
    kind: ImportKind,
    data: bytes,
    options: TableOptions,
    actor: Actor,
    progress: Progress = _silent,
) -> ImportReport:
    """Import a file in this process: all of it, or with a `TableError` none of it."""
    table = service.read(platform, kind, data, options)
    with _sole_importer(platform, progress):
        if not _needs_steps(platform, kind, table):
            return _at_once(platform, kind, table, service.hash_of(data), actor, progress)
        run = _begin(platform, kind, data, actor, Stage.CHECKING)
        try:
            steps.check(platform, run, kind, table, progress)
        except BaseException as error:
            _close(platform, run.id, error)
            raise
        del table
        try:
            return ImportReport(**_finish(platform, run.id, progress).report or {})
        except Exception as error:
            cause = error if isinstance(error, Refusal) else getattr(error, "orig", type(error).__name__)
            raise SetupError(
                f"the file is accepted, and the service saves the rest of it. This stopped: {cause}"
            ) from error


def import_or_queue(
    platform: Platform, kind: ImportKind, data: bytes, options: TableOptions, actor: Actor, previewed: str | None = None
) -> ImportReport | ImportRun:
    """For a request, which leaves all but a small file to a worker, if there is one."""
    if not service.is_served(platform):
        return service.run(platform, kind, data, options, actor, previewed)
    if len(data) <= SMALL_FILE_BYTES:
        table = service.read(platform, kind, data, options)
        if len(table.rows) <= service.FEW_ROWS or not kind.is_divisible:
            return _at_once(platform, kind, table, service.hash_of(data), actor, _silent, previewed=previewed)
    run = _begin(platform, kind, data, actor, Stage.RECEIVING)
    try:
        parts.store_file(platform.db, run.id, data)
        with platform.db.write() as session:
            return steps.advance(
                session, run.id, Stage.RECEIVING, Stage.QUEUED, options=asdict(options), previewed=previewed
            )
    except Exception as error:
        _close(platform, run.id, error)
        raise


def carry_on(platform: Platform, run_id: int, note_share: long_runs.Progress) -> None:
    """The worker's job. It waits while a command is importing, and takes over if that command dies."""

    def progress(stage: Stage, done: int, total: int) -> None:
        # A step records its own progress, and SQLite takes no second write beside an import in one transaction.
        if stage == Stage.CHECKING or (stage == Stage.IMPORTING and not platform.db.is_sqlite):
            note_share(done / max(total, 1))

    with _sole_importer(platform, _silent), suppress(steps.TakenOver):
        if (run := _load(platform, run_id)).stage == Stage.QUEUED:
            try:
                _import_upload(platform, run, progress)
            except steps.TakenOver:
                raise
            except Exception as error:
                if not isinstance(error, TableError | Refusal):
                    log.exception("Import %s failed.", run_id)
                _close(platform, run_id, error)
        _finish(platform, run_id, progress)


def finish_abandoned(platform: Platform) -> None:
    """For whoever opens the database: save the rest of an accepted file whose process has died.

    A failure must not keep a command from running, since that may be the repair.
    """
    try:
        if not platform.db.is_sqlite:  # It has such a file only from an SQLite backup.
            for run_id in _begun(platform, ImportRun.stage == Stage.SAVING):
                _finish(platform, run_id, _silent)
        elif _begun(platform):
            with _lock(platform).acquire(timeout=0):
                _finish_begun(platform)
    except (Timeout, steps.TakenOver):
        return
    except Exception:
        log.exception("An import that was stopped could not be finished.")


def of_kinds(names: Sequence[str]) -> Select[ImportRun]:
    return select(ImportRun).where(ImportRun.kind.in_(names)).order_by(ImportRun.id.desc())


def forget_old(platform: Platform) -> None:
    with platform.db.write(quiet=True) as session:
        session.execute(delete(ImportRun).where(ImportRun.finished_at < clock.now() - KEPT))


def obstacles(session: Session, _person: Person) -> dict[str, bool]:
    """The rows of a file that is under way may name anyone."""
    return {"import": any_row(session, select(ImportRun.id).where(_IS_UNFINISHED))}


def forget_faults(session: Session, _person: Person) -> None:
    session.execute(delete(ImportRun).where(~_IS_UNFINISHED, ImportRun.fault.is_not(None)))


def _needs_steps(platform: Platform, kind: ImportKind, table: Table) -> bool:
    return kind.is_divisible and service.would_block_service(platform, len(table.rows))


def _at_once(
    platform: Platform,
    kind: ImportKind,
    table: Table,
    file_hash: str,
    actor: Actor,
    progress: Progress,
    run_id: int | None = None,
    previewed: str | None = None,
) -> ImportReport:
    goes_on = steps.counting(progress, Stage.IMPORTING, len(table.rows))
    with service.transaction(platform, kind) as session:
        report = service.import_table(platform, session, kind, table, file_hash, actor, goes_on, previewed)
        if run_id is not None:
            steps.advance(session, run_id, Stage.IMPORTING, Stage.CLEARING, report=asdict(report))
    return report


def _import_upload(platform: Platform, run: ImportRun, progress: Progress) -> None:
    """The file is read once the run has left the queue, so that one which kills the worker is not tried again."""
    with platform.db.write(quiet=True) as session:
        steps.advance(session, run.id, Stage.QUEUED, Stage.IMPORTING)
    kind = service.kinds(platform)[run.kind]
    table = service.read(platform, kind, parts.file_of(platform.db, run.id), TableOptions(**run.options or {}))
    if not _needs_steps(platform, kind, table):
        _at_once(platform, kind, table, run.file_hash, run.actor, progress, run.id, run.previewed)
        return
    with platform.db.write(quiet=True) as session:
        steps.advance(session, run.id, Stage.IMPORTING, Stage.CHECKING)
    steps.check(platform, run, kind, table, progress)


def _begin(platform: Platform, kind: ImportKind, data: bytes, actor: Actor, stage: Stage) -> ImportRun:
    run = ImportRun(kind=kind.name, stage=stage, asked_by=asdict(actor), file_hash=service.hash_of(data))
    run.held_tables = [model.__tablename__ for model in kind.holds]
    with platform.db.write(quiet=True) as session:
        session.add(run)
    return run


def _close(platform: Platform, run_id: int, error: BaseException | None = None) -> None:
    """End a run, and delete what is stored of its file. One that has accepted rows still to save stays open."""
    error = RefusedRow(error) if isinstance(error, Refusal) else error
    fault = None
    if isinstance(error, TableError):
        fault = {name: getattr(error, name) for name in ("line", "column", "value", "problem")}
        fault["causes"] = {language: words.cause(Phrasing(platform, language), error) for language in LANGUAGES}
    with platform.db.write(quiet=True) as session:
        run = find(session, ImportRun, run_id, lock=True)
        if run.stage == Stage.SAVING:
            return
        if run.stage != Stage.CLEARING:
            run.stage, run.fault = Stage.CLEARING, fault
    parts.remove(platform.db, run_id)
    with platform.db.write(quiet=True) as session:
        find(session, ImportRun, run_id).finish()


def _finish(platform: Platform, run_id: int, progress: Progress) -> ImportRun:
    """Save the rest of a file that is accepted. Any other run that is left to this has lost its process."""
    if (run := _load(platform, run_id)).stage == Stage.SAVING:
        steps.save(platform, run, progress)
    if run.finished_at is None:
        _close(platform, run_id)
    return _load(platform, run_id)


def _load(platform: Platform, run_id: int) -> ImportRun:
    with platform.db.read() as session:
        return find(session, ImportRun, run_id)


def _begun(platform: Platform, *conditions: ColumnElement[bool]) -> Sequence[int]:
    with platform.db.read() as session:
        return session.scalars(_BEGUN.where(*conditions).order_by(ImportRun.id)).all()


def _finish_begun(platform: Platform) -> None:
    for run_id in _begun(platform):
        _finish(platform, run_id, _silent)


@contextmanager
def _sole_importer(platform: Platform, progress: Progress) -> Iterator[None]:
    """On SQLite one process imports at a time. Whoever has the lock therefore knows that any begun run is abandoned."""
    if not platform.db.is_sqlite:
        yield
        return
    lock = _lock(platform)
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        progress(Stage.QUEUED, 0, 0)
        held = lock.acquire()
    with held:
        _finish_begun(platform)
        yield


def _lock(platform: Platform) -> FileLock:
    """The system releases it when its process dies."""
    return FileLock(f"{platform.db.engine.url.database}-import.lock")
