"""A private copy of an SQLite database, in which rows are tried out while the real one takes other writes."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy import StaticPool, create_engine
from sqlalchemy.orm import Session

from muhur.base.database.engine import Database
from muhur.base.refusals import N_, Refusal
from muhur.core.tables import holds

CACHE_KIB = 64_000


class NoRoomForCopy(Refusal):
    status = 507
    message = N_(
        "A file is checked on a copy of the database, and the temporary folder could not take one (%(cause)s). "
        "Nothing was saved."
    )


@contextmanager
def copy_of(db: Database) -> Iterator[Session]:
    """SQLite keeps a database with no name in a temporary file that it has unlinked, so no crash leaves it behind."""
    with closing(sqlite3.connect("")) as copy:
        for pragma in (f"cache_size=-{CACHE_KIB}", "journal_mode=MEMORY", "foreign_keys=ON"):
            copy.execute(f"PRAGMA {pragma}")
        with closing(db.engine.raw_connection()) as source:
            assert isinstance(source.driver_connection, sqlite3.Connection)
            try:
                source.driver_connection.backup(copy)
            except sqlite3.OperationalError as error:
                raise NoRoomForCopy(cause=error) from error
        engine = create_engine("sqlite://", creator=lambda: copy, poolclass=StaticPool, hide_parameters=True)
        with Session(engine) as session:
            holds.exempt(session.connection())
            yield session
