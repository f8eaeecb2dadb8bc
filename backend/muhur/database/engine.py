"""Transactions. Whoever opens one commits it by leaving the block; services never do."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from sqlalchemy import Connection, create_engine, event
from sqlalchemy.orm import Session

SQLITE_WAIT_SECONDS = 60
# Left to the system, a PostgreSQL machine that has vanished is noticed after two hours.
_PATIENCE = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.after_write: list[threading.Event] = []
        self._turn: AbstractContextManager[Any] = nullcontext()
        if self.is_sqlite:
            self.engine = create_engine(
                url,
                pool_size=10,
                max_overflow=-1,
                # A write empties the page cache of every other connection.
                pool_use_lifo=True,
                hide_parameters=True,
                connect_args={"timeout": SQLITE_WAIT_SECONDS},
            )
            event.listen(self.engine, "connect", _configure_sqlite)
            event.listen(self.engine, "begin", _begin_sqlite)
            # SQLite's own waiting polls with growing sleeps; a lock hands over at once.
            self._turn = threading.RLock()
        else:
            self.engine = create_engine(
                url, pool_size=10, max_overflow=20, hide_parameters=True, pool_pre_ping=True, connect_args=_PATIENCE
            )
        self._writer = self.engine.execution_options(writes=True)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine, autoflush=False) as session:
            yield session

    @contextmanager
    def write(self, *, quiet: bool = False) -> Iterator[Session]:
        """On SQLite this shuts out all other writers: decode, hash and call the chain before it.

        Unless `quiet`, the commit wakes this process's workers.
        """
        with self._turn, Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session
        if not quiet:
            for signal in self.after_write:
                signal.set()

    def close(self) -> None:
        self.engine.dispose()


def _configure_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # A transaction that starts as a reader cannot wait to become a writer: it fails at once.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")
