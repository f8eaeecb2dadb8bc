from typing import Any

from sqlalchemy.orm import Mapped

from muhur.database.base import Record


class Leftover(Record):
    """What an erasure's transaction could not remove by itself. The row goes once a job has."""

    __tablename__ = "erasure_leftovers"
    # The job queue tells jobs apart by id, and SQLite would use a deleted one again.
    __table_args__ = ({"sqlite_autoincrement": True},)

    files: Mapped[list[Any]]
