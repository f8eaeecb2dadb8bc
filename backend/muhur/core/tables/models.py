from dataclasses import replace
from datetime import timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Select
from sqlalchemy.orm import Mapped, mapped_column

from muhur.base import clock
from muhur.base.database.base import Record
from muhur.base.long_runs import LongRun
from muhur.base.roles import Actor, Role

LONGEST_UPLOAD = timedelta(minutes=10)


class Stage(StrEnum):
    RECEIVING = "receiving"
    """A request is storing the uploaded file."""
    QUEUED = "queued"
    IMPORTING = "importing"
    """The rows are being imported in one transaction."""
    CHECKING = "checking"
    """The rows are being tried on a copy of the database. Nothing is saved if the run stops here."""
    SAVING = "saving"
    """The file is accepted, and its rows are being saved in steps. From here the run never gives up."""
    CLEARING = "clearing"
    """The outcome is known, and what is stored of the file is being deleted."""


class ImportRun(LongRun):
    """An import that a worker does for the upload page, or that is saved in steps."""

    __tablename__ = "import_runs"

    kind: Mapped[str]
    stage: Mapped[str]
    asked_by: Mapped[dict[str, Any]]
    file_hash: Mapped[str]
    held_tables: Mapped[list[Any]]
    """Nobody else may change these while the run is checking or saving."""
    options: Mapped[dict[str, Any] | None]
    """How the uploaded file is to be read."""
    previewed: Mapped[str | None]
    """The digest of the differences that the upload's preview showed."""
    percent: Mapped[int] = mapped_column(default=0)
    """Of the stage."""
    rows_to_save: Mapped[int] = mapped_column(default=0)
    rows_saved: Mapped[int] = mapped_column(default=0)
    rows_added: Mapped[int] = mapped_column(default=0)
    overtaken_lines: Mapped[list[Any]] = mapped_column(default=list)
    """Those of rows that passed the check, and were refused when their step came."""
    report: Mapped[dict[str, Any] | None]
    """An `ImportReport`. Until the last step, all the rows to save count in it as unchanged."""
    fault: Mapped[dict[str, Any] | None]
    """Why the file was refused. It may quote one of the file's values."""

    @property
    def actor(self) -> Actor:
        return replace(Actor(**self.asked_by), role=Role(self.asked_by["role"]))

    @property
    def state(self) -> str:
        """Pages show it as the word `import.<state>`."""
        if self.stage != Stage.CLEARING:
            return Stage.QUEUED if self.stage == Stage.RECEIVING else self.stage
        return "done" if self.report else "refused" if self.fault else "stopped"

    @property
    def is_measured(self) -> bool:
        return self.stage in (Stage.IMPORTING, Stage.CHECKING, Stage.SAVING)

    @property
    def progress(self) -> str:
        """Changes whenever a page would show something else."""
        return f"{self.state}:{self.percent // 5}"

    @classmethod
    def waiting(cls) -> Select[int]:
        is_cut_off = cls.created_at < clock.now() - LONGEST_UPLOAD
        return super().waiting().where((cls.stage != Stage.RECEIVING) | is_cut_off)

    @classmethod
    def on_progress(cls, share: float) -> dict[str, Any]:
        return {"percent": int(100 * share)}


class ImportPart(Record):
    """A piece of an uploaded file, or some of the rows that are to be saved. Each is small enough for a short write."""

    __tablename__ = "import_parts"

    run_id: Mapped[int] = mapped_column(ForeignKey("import_runs.id"), index=True)
    first_row: Mapped[int | None]
    """How many of the rows to save come before these. None for a piece of the file."""
    data: Mapped[bytes]
