"""Importing a large file into an SQLite database whose service is running, with no long write.

1. The kind's tables are held (`holds.py`), and every row is imported into a copy of the database (`scratch.py`). If one
   is refused, nothing is saved.
2. The rows that changed the copy, or their plans, are stored (`parts.py`). One write then marks the file as accepted.
3. They are imported in short transactions, each of which also records how far the run is. Any process can go on from
   there.
"""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import groupby
from typing import Any

from sqlalchemy import bindparam, delete, update
from sqlalchemy.orm import Session

from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.tables import holds, parts, scratch, service
from muhur.core.tables.models import ImportPart, ImportRun, Stage
from muhur.core.tables.service import ImportKind, ImportReport, RefusedRow
from muhur_oracle.tables import Table, TableError

STEP_SECONDS = 0.02
"""The processor time that a step aims at, without its commit."""
PAUSE_SECONDS = 0.004
FEWEST_ROWS = 5
OVERTAKEN = "overtaken"

_NOTE_STEP = Prepared(
    update(ImportRun)
    .where(ImportRun.id == bindparam("run"), ImportRun.rows_saved == bindparam("was"))
    .values(
        rows_saved=bindparam("now"), percent=bindparam("share"), rows_added=ImportRun.rows_added + bindparam("more")
    )
    .returning(ImportRun.id)
)

Progress = Callable[[Stage, int, int], None]
"""Takes the stage, how many rows it has done, and how many it has in all."""


def counting(progress: Progress, stage: Stage, total: int) -> service.GoesOn:
    """Reports the stage's start, and returns a `goes_on` for `service.apply` that reports the rest."""

    def goes_on(done: int) -> bool:
        if not done % 100 or done == total:
            progress(stage, done, total)
        return True

    goes_on(0)
    return goes_on


def check(platform: Platform, run: ImportRun, kind: ImportKind, table: Table, progress: Progress) -> None:
    """Accept the file of a run that is `CHECKING`, or raise `TableError`."""
    goes_on = counting(progress, Stage.CHECKING, len(table.rows))
    with scratch.copy_of(platform.db) as session:
        tried = service.apply(platform, session, kind, table.rows, run.actor, goes_on, is_trial=True)
    pieces = []
    for row in sorted(tried.changing, key=lambda row: tried.groups.get(id(row), 0)):
        planned, group = tried.plans.get(id(row)), tried.groups.get(id(row)) if kind.add_all else None
        pieces.append(parts.Piece(row.line, group, row if planned is None else None, planned))
    parts.store_pieces(platform.db, run.id, kind, pieces)
    report = replace(tried, added=0).report(kind, table)
    with platform.db.write(quiet=True) as session:
        advance(session, run.id, Stage.CHECKING, Stage.SAVING, rows_to_save=len(pieces), report=asdict(report))


class TakenOver(Exception):
    """Another process has moved the run on, so this one's transaction must not commit."""


def advance(session: Session, run_id: int, stage: Stage, to: Stage, **values: Any) -> ImportRun:
    run = find(session, ImportRun, run_id, lock=True)
    if run.stage != stage:
        raise TakenOver
    for name, value in {"stage": to, "percent": 0, **values}.items():
        setattr(run, name, value)
    return run


def save(platform: Platform, run: ImportRun, progress: Progress) -> None:
    """Save the rest of an accepted file, and leave its run `CLEARING`."""
    saving = _Saving(platform, run)
    progress(Stage.SAVING, saving.saved, run.rows_to_save)
    while (part := parts.next_part(platform.db, run.id, saving.kind)) is not None:
        while saving.saved < part.first_row + len(part.pieces):
            saving.step(part)
            progress(Stage.SAVING, saving.saved, run.rows_to_save)
    with platform.db.write() as session:
        done = advance(session, run.id, Stage.SAVING, Stage.CLEARING)
        done.report = asdict(report := _completed(done))
        service.note_in_ledger(session, report, run.file_hash, run.actor)


class _Saving:
    def __init__(self, platform: Platform, run: ImportRun) -> None:
        self._platform, self._run_id, self._actor = platform, run.id, run.actor
        self.kind, self.saved = service.kinds(platform)[run.kind], run.rows_saved
        self._total, self._size = run.rows_to_save, FEWEST_ROWS
        self._shortest = math.inf

    def step(self, part: parts.Part) -> None:
        """A row that passed the check can still conflict in a table that is never held, such as that of events.

        The file is accepted by then, so the step is done again without that row, and the report names it.
        """
        start, refused = self.saved - part.first_row, set[int]()
        pieces = part.pieces[start : parts.end_of_group(part.pieces, start + self._size)]
        while True:
            try:
                self._write(part, pieces, refused)
                break
            except TableError as error:
                if (place := _place_of(error, pieces)) is None or place in refused:
                    raise
                refused.add(place)
            finally:
                time.sleep(PAUSE_SECONDS)

    def _write(self, part: parts.Part, pieces: list[parts.Piece], refused: set[int]) -> None:
        """`refused` has places in `pieces`."""
        with self._platform.db.write(quiet=True) as session:
            holds.exempt(connection := session.connection())
            started = time.thread_time()
            ends = math.inf if refused else started + STEP_SECONDS
            taken, added = self._save(session, [each for at, each in enumerate(pieces) if at not in refused], ends)
            saved = self.saved + taken + len(refused)
            percent = 100 * saved // self._total
            if not _NOTE_STEP.run(connection, run=self._run_id, was=self.saved, now=saved, share=percent, more=added):
                raise TakenOver
            if refused:
                run = find(session, ImportRun, self._run_id)
                run.overtaken_lines = [*run.overtaken_lines, *sorted(pieces[place].line for place in refused)]
            if saved == part.first_row + len(part.pieces):
                session.execute(delete(ImportPart).filter_by(id=part.id))
            seconds = max(time.thread_time() - started, 1e-6)
        self.saved = saved
        self._resize(taken, seconds)

    def _resize(self, taken: int, seconds: float) -> None:
        """On a machine so slow that even the shortest step misses the aim, steps must not shrink to their overhead."""
        self._shortest = min(self._shortest, seconds)
        aim = max(STEP_SECONDS, 2 * self._shortest)
        self._size = max(FEWEST_ROWS, min(2 * self._size, int(taken * aim / seconds)))

    def _save(self, session: Session, pieces: list[parts.Piece], ends: float) -> tuple[int, int]:
        """Returns how many were gone through before the thread's time reached `ends`, and how many of them were new."""
        taken = added = 0

        def has_time(_done: int) -> bool:
            return time.thread_time() < ends

        for is_planned, group in groupby(pieces, key=lambda piece: piece.row is None):
            if is_planned and self.kind.plans:
                self.kind.plans.store(session, plans := [piece.plan for piece in group], self._actor)
                taken, added = taken + len(plans), added + len(plans)
            else:
                rows = [piece.row for piece in group if piece.row]
                applied = service.apply(self._platform, session, self.kind, rows, self._actor, has_time)
                taken, added = taken + applied.taken, added + applied.added
            if not has_time(taken):
                break
        return taken, added


def _place_of(error: TableError, pieces: list[parts.Piece]) -> int | None:
    """The place of the piece that the error is about. A line tells that only if no other piece is on it."""
    row = error.row if isinstance(error, RefusedRow) else None
    places = [at for at, each in enumerate(pieces) if (each.row is row if row else each.line == error.line)]
    return places[0] if len(places) == 1 else None


def _completed(run: ImportRun) -> ImportReport:
    checked = ImportReport(**run.report or {})
    overtaken = {OVERTAKEN: run.overtaken_lines} if run.overtaken_lines else {}
    unchanged = checked.unchanged - run.rows_added - len(run.overtaken_lines)
    return replace(checked, added=run.rows_added, unchanged=unchanged, remarks={**checked.remarks, **overtaken})
