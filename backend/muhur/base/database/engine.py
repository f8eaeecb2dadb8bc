"""Transactions. Whoever opens one commits it by leaving the block; services never do."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy.orm import Session

from muhur.base.database import waiting
from muhur.base.database.postgresql import Postgresql
from muhur.base.database.prepared import Prepared
from muhur.base.database.sqlite import Sqlite
from muhur.base.settings import DATABASE_CONNECTIONS


class Database:
    def __init__(self, url: str, connections: int = DATABASE_CONNECTIONS) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.after_write: list[threading.Event] = []
        self._backend = Sqlite(url) if self.is_sqlite else Postgresql(url, connections)
        self.engine = self._backend.engine
        self.writer = self._backend.writer if isinstance(self._backend, Sqlite) else self.engine

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine, autoflush=False) as session:
            yield session

    @contextmanager
    def write(
        self, *, quiet: bool = False, wait_seconds: float | None = None, by_indexes: bool = False
    ) -> Iterator[Session]:
        """A write transaction. On SQLite it blocks all other writers, so decode, hash and call the chain before it.

        A wait for a lock ends in an `OperationalError` after `wait_seconds`, by default `waiting.WAIT_SECONDS`.
        Unless `quiet` is set, the commit wakes the workers. `by_indexes` starts it as `postgresql.use_indexes` says.
        """
        with (
            self._backend.writing(wait_seconds or waiting.WAIT_SECONDS, by_indexes) as connection,
            Session(connection, expire_on_commit=False, join_transaction_mode="control_fully") as session,
            session.begin(),
        ):
            yield session
        if not quiet:
            for signal in self.after_write:
                signal.set()

    def look_up(self, query: Prepared, **values: Any) -> list[Any]:
        """One query by itself, for what every request asks."""
        return self._backend.look_up(query, values)

    def ping(self) -> None:
        """Raises if the database does not answer. While every connection is at work, it does not wait for one."""
        if not (isinstance(self._backend, Postgresql) and self._backend.is_fully_used()):
            with self.engine.connect() as connection:
                connection.exec_driver_sql("SELECT 1")

    def truncate_wal(self, wait_seconds: float = 0.5) -> bool:
        """Empty SQLite's write-ahead log, which still holds what was deleted. Returns whether that worked.

        Writers are blocked while this waits for the database, so by default it gives up quickly.
        """
        with closing(self.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute(f"PRAGMA busy_timeout={int(wait_seconds * 1000)}")
            try:
                cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                [(is_busy, *_)] = cursor.fetchall()
            finally:
                cursor.execute(f"PRAGMA busy_timeout={waiting.WAIT_SECONDS * 1000}")
        return not is_busy

    def vacuum(self) -> None:
        """Write SQLite's file anew. It blocks all writers, and needs room for two more copies."""
        with closing(self.engine.raw_connection()) as connection:
            connection.cursor().execute("VACUUM")

    def close(self) -> None:
        self._backend.close()
