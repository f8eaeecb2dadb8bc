"""Transactions. Whoever opens one commits it by leaving the block; services never do."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from itertools import count
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, text
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from muhur.base import precedence
from muhur.base.database.prepared import Prepared

SQLITE_WAIT_SECONDS = 60
NO_WAIT_SECONDS = 0.01
WRITES_PER_WAL_CHECKPOINT = 100
# Left to the system, a PostgreSQL machine that has vanished is noticed after two hours.
_TIMEOUTS = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
_BEGIN, _BEGIN_WRITING = Prepared(text("BEGIN")), Prepared(text("BEGIN IMMEDIATE"))
_CHECKPOINT_WAL = Prepared(text("PRAGMA wal_checkpoint(PASSIVE)"))


class Busy(Exception):
    """The write might have to wait for another thread, another process or a database server."""


class Database:
    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.after_write: list[threading.Event] = []
        # SQLite waits for a busy database by polling with ever longer sleeps. This lock wakes the next writer at once.
        self._write_lock = threading.RLock()
        if self.is_sqlite:
            self.engine = _sqlite_engine(url, SQLITE_WAIT_SECONDS)
        else:
            self.engine = create_engine(
                url, pool_size=10, max_overflow=20, hide_parameters=True, pool_pre_ping=True, connect_args=_TIMEOUTS
            )
        event.listen(self.engine, "before_cursor_execute", _give_way)
        self._writer = self.engine.execution_options(writes=True)
        self._no_wait_writer = _sqlite_engine(url, 0).execution_options(writes=True) if self.is_sqlite else None
        self._no_wait_writes, self._wal_checkpointer = count(1), ThreadPoolExecutor(1, "wal-checkpointer")

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine, autoflush=False) as session:
            yield session

    @contextmanager
    def write(self, *, quiet: bool = False) -> Iterator[Session]:
        """A write transaction. On SQLite it blocks all other writers, so decode, hash and call the chain before it.

        Unless `quiet` is set, the commit wakes this process's workers.
        """
        precedence.give_way()
        lock = self._write_lock if self.is_sqlite else nullcontext()
        with lock, Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session
        if not quiet:
            for signal in self.after_write:
                signal.set()

    @contextmanager
    def write_without_waiting(self) -> Iterator[Session]:
        """Like `write(quiet=True)`, for a caller that must not wait. `Busy` is only raised before the block runs."""
        if self._no_wait_writer is None or not self._write_lock.acquire(timeout=NO_WAIT_SECONDS):
            raise Busy
        try:
            with Session(self._no_wait_writer, expire_on_commit=False) as session, session.begin():
                try:
                    session.connection()
                except OperationalError as error:
                    raise Busy from error
                yield session
        finally:
            self._write_lock.release()
        if not next(self._no_wait_writes) % WRITES_PER_WAL_CHECKPOINT:
            self._wal_checkpointer.submit(self._checkpoint_wal)

    def _checkpoint_wal(self) -> None:
        """Copy the write-ahead log into the database file. SQLite would do it in a commit, while a request waits.

        Writers continue during the first pass. The second pass blocks them and copies what they added, so that SQLite
        can reuse the log from its start.
        """
        with self.engine.connect() as connection:
            _CHECKPOINT_WAL.run(connection)
            with self._write_lock:
                _CHECKPOINT_WAL.run(connection)

    def close(self) -> None:
        self._wal_checkpointer.shutdown(cancel_futures=True)
        if self._no_wait_writer is not None:
            self._no_wait_writer.dispose()
        self.engine.dispose()


def _sqlite_engine(url: str, wait_seconds: float) -> Engine:
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=-1,
        # A write empties the page cache of every other connection.
        pool_use_lifo=True,
        hide_parameters=True,
        connect_args={"timeout": wait_seconds},
    )
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def _give_way(connection: Connection, *_statement: Any) -> None:
    if not connection.get_execution_options().get("writes"):
        precedence.give_way()


def _configure_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None
    for pragma in (
        "journal_mode=WAL",
        "synchronous=FULL",
        "foreign_keys=ON",
        "secure_delete=ON",
        "wal_autocheckpoint=10000",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # A transaction that starts as a reader cannot wait to become a writer: it fails at once.
    (_BEGIN_WRITING if connection.get_execution_options().get("writes") else _BEGIN).run(connection)
