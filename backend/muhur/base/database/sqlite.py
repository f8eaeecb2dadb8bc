"""SQLite, which has one writer at a time. Writers of all threads and processes take turns, and none waits for ever."""

import fcntl
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from muhur.base.database import full_collections, waiting
from muhur.base.database.prepared import Prepared

POLL_SECONDS = 0.001
MANY_WRITERS = 16
STALLED_SECONDS = 2
"""Writers beyond `MANY_WRITERS` give up when nobody has got a turn for this long, so that they free their threads."""
ROWS_PER_WAL_CHECKPOINT = 1000
UNLOCKED_WAL_PASSES = 4
_PRAGMAS = ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON", "wal_autocheckpoint=10000")
_TAKEN = "another writer has held the database for too long"


class Sqlite:
    def __init__(self, url: str) -> None:
        self.engine, self.writer = _engine(url), _engine(url)
        event.listen(self.engine, "begin", lambda connection: _driver(connection).execute("BEGIN"))
        event.listen(self.writer, "connect", _configure_writer)
        self._folder = Path(self.engine.url.database or "").absolute().parent
        self._next, self._writing = threading.Lock(), threading.Lock()
        self._waiters, self._turn_at = set[int](), time.monotonic()
        self._changed_rows, self._wal_checkpointer = 0, ThreadPoolExecutor(1, "wal-checkpointer")
        self._is_checkpointing = threading.Lock()

    @contextmanager
    def writing(self, wait_seconds: float, _by_indexes: bool = False) -> Iterator[Connection]:
        """A connection that holds the write lock. The transaction commits at the end of the block.

        While a process holds the lock or is next in line, the writers of all others would wait out its collections.
        """
        deadline = time.monotonic() + wait_seconds
        with self._turn_among_threads(deadline), full_collections.put_off(), self.writer.begin() as connection:
            with self._next_among_processes(deadline):
                _poll(lambda: _try_to_begin(_driver(connection)), deadline)
            self._turn_at, before = time.monotonic(), _driver(connection).total_changes
            yield connection
            self._changed_rows += _driver(connection).total_changes - before
        if self._changed_rows >= ROWS_PER_WAL_CHECKPOINT and self._is_checkpointing.acquire(blocking=False):
            self._changed_rows = 0
            with suppress(RuntimeError):  # The database is being closed.
                done = self._wal_checkpointer.submit(self._checkpoint_wal)
                done.add_done_callback(lambda _: self._is_checkpointing.release())

    def look_up(self, query: Prepared, values: dict[str, Any]) -> list[Any]:
        with self.engine.connect() as connection:
            return query.run(connection, **values)

    def close(self) -> None:
        self._wal_checkpointer.shutdown(cancel_futures=True)
        self.writer.dispose()
        self.engine.dispose()

    @contextmanager
    def _turn_among_threads(self, deadline: float) -> Iterator[None]:
        """A waiter holds `_next`, so a thread that writes again and again cannot take the lock back ahead of it."""
        if not self._writing.locked():
            self._turn_at = time.monotonic()
        is_beyond_many = len(self._waiters) >= MANY_WRITERS

        def acquire(lock: threading.Lock) -> None:
            while not lock.acquire(blocking=False):
                limit = min(deadline, self._turn_at + STALLED_SECONDS) if is_beyond_many else deadline
                if (left := limit - time.monotonic()) <= 0:
                    raise waiting.DatabaseBusy(_TAKEN)
                if lock.acquire(timeout=left):
                    return

        self._waiters.add(threading.get_ident())
        try:
            acquire(self._next)
            try:
                acquire(self._writing)
            finally:
                self._next.release()
        finally:
            self._waiters.discard(threading.get_ident())
        try:
            yield
        finally:
            self._writing.release()

    @contextmanager
    def _next_among_processes(self, deadline: float) -> Iterator[None]:
        """The same between processes, by a lock on the database's folder. SQLite itself keeps no queue."""
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            _poll(lambda: _try_to_lock(folder), deadline)
            yield
        finally:
            os.close(folder)

    def _checkpoint_wal(self) -> None:
        """Copy the write-ahead log into the database file. SQLite would do it in a commit, while a request waits.

        Writers continue during the first passes. The last blocks them and copies what they added, so that SQLite can
        reuse the log from its start. Only a pass that meets no new write flushes the file, so there are several.
        """
        with self.engine.connect() as connection:
            for _ in range(UNLOCKED_WAL_PASSES):
                _driver(connection).execute("PRAGMA wal_checkpoint(PASSIVE)")
            with self.writing(waiting.WAIT_SECONDS):
                _driver(connection).execute("PRAGMA wal_checkpoint(PASSIVE)")


def _engine(url: str) -> Engine:
    engine = create_engine(
        url,
        pool_size=10,
        max_overflow=-1,
        # A write empties the page cache of every other connection.
        pool_use_lifo=True,
        hide_parameters=True,
        connect_args={"timeout": waiting.WAIT_SECONDS},
    )
    event.listen(engine, "connect", _configure)
    return engine


def _configure(connection: sqlite3.Connection, _record: Any) -> None:
    connection.isolation_level = None
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _configure_writer(connection: sqlite3.Connection, _record: Any) -> None:
    """With the default cache of 2 MB, a batch would write its pages to the disk several times before it commits."""
    for pragma in ("busy_timeout=0", "cache_size=-32000", "temp_store=MEMORY"):
        connection.execute(f"PRAGMA {pragma}")


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _poll(attempt: Callable[[], bool], deadline: float) -> None:
    """SQLite's own waiting sleeps up to 100 ms between attempts, and `flock` has no time limit."""
    while not attempt():
        if time.monotonic() >= deadline:
            raise waiting.DatabaseBusy(_TAKEN)
        time.sleep(POLL_SECONDS)


def _try_to_lock(descriptor: int) -> bool:
    with suppress(BlockingIOError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


def _try_to_begin(connection: sqlite3.Connection) -> bool:
    """A transaction that starts as a reader cannot wait to become a writer, so this one starts as a writer."""
    try:
        connection.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise DBAPIError.instance(None, None, error, sqlite3.Error) from error
        return False
    return True
