"""What `muhur doctor` says of imports."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import select

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.core.tables.models import ImportRun, Stage
from muhur.runtime.maintenance.findings import Finding, warning

LONGEST = timedelta(minutes=30)


def examine(db: Database) -> Iterator[Finding]:
    """An import that does not end keeps others from changing its tables, and everyone from being erased."""
    now = clock.now()
    with db.read() as session:
        overdue = select(ImportRun).where(ImportRun.finished_at.is_(None), ImportRun.created_at < now - LONGEST)
        runs = session.scalars(overdue.order_by(ImportRun.id)).all()
    for run in runs:
        minutes = (now - run.created_at) // timedelta(minutes=1)
        found = f"a file of {run.kind} is still {run.state} after {minutes} minutes"
        if run.stage == Stage.SAVING:
            found += f", with {run.rows_saved:,} of {run.rows_to_save:,} rows saved"
        yield warning("imports", found, "Start `muhur serve`, or read in its log what holds the import up.")
