from typing import Any

from sqlalchemy.orm import Mapped

from muhur.base.database.base import Record


class Leftover(Record):
    """What an erasure's transaction could not remove by itself. The row goes once a job has."""

    __tablename__ = "erasure_leftovers"
    files: Mapped[list[Any]]
