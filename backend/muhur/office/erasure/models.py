from typing import Any

from sqlalchemy.orm import Mapped

from muhur.base.database.base import Record


class Leftover(Record):
    """What an erasure could not remove within its transaction. A job removes it, and then deletes this row."""

    __tablename__ = "erasure_leftovers"
    files: Mapped[list[Any]]
