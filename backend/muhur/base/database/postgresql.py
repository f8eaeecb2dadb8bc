"""PostgreSQL, reached directly or through a pooler such as PgBouncer."""

import logging
import select
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, QueuePool, create_engine, event, exc
from sqlalchemy.pool import ConnectionPoolEntry, PoolProxiedConnection

from muhur.base.database import waiting
from muhur.base.database.prepared import Prepared

TRUSTED_SECONDS = 1
"""A connection that was in use this recently is not pinged, which would be one more round trip for every request."""
# Left to the system, a PostgreSQL machine that has vanished is noticed after two hours.
_TIMEOUTS = {"connect_timeout": 10, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
_USE_INDEXES = "SET LOCAL enable_seqscan = off; SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_generic_plan"


class _Pool(QueuePool):
    def connect(self) -> PoolProxiedConnection:
        try:
            return super().connect()
        except exc.TimeoutError:
            raise waiting.DatabaseBusy("all connections are in use; MUHUR_DATABASE_CONNECTIONS sets how many") from None


# SQLAlchemy names a pool's logger after its class, which would put this one at the service's own level.
logging.getLogger(f"{__name__}.{_Pool.__name__}").setLevel(logging.WARNING)


class Postgresql:
    def __init__(self, url: str, connections: int) -> None:
        self.engine = create_engine(
            url,
            poolclass=_Pool,
            pool_size=connections,
            max_overflow=0,
            pool_timeout=waiting.WAIT_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
            connect_args=_TIMEOUTS,
        )
        event.listen(self.engine, "connect", _configure, insert=True)
        event.listen(self.engine, "checkin", lambda _, entry: entry.info.update(used_at=time.monotonic()))
        event.listen(self.engine, "checkout", self._check)

    @contextmanager
    def writing(self, wait_seconds: float, by_indexes: bool) -> Iterator[Connection]:
        """A connection in a transaction, which commits at the end of the block."""
        with self.engine.begin() as connection:
            settings = [_USE_INDEXES] if by_indexes else []
            if wait_seconds != connection.info.get("wait_seconds"):
                settings.append(f"SET LOCAL lock_timeout = {_milliseconds(wait_seconds)}")
            if settings:
                _begin(connection, settings)
            yield connection

    def look_up(self, query: Prepared, values: dict[str, Any]) -> list[Any]:
        """With no transaction. That saves two round trips, and a rollback makes the driver forget its plans."""
        with self.engine.connect() as connection:
            driver: Any = connection.connection.driver_connection
            driver.autocommit = True
            try:
                return query.run(connection, **values)
            finally:
                if not driver.closed:
                    driver.autocommit = False

    def is_fully_used(self) -> bool:
        return isinstance(pool := self.engine.pool, QueuePool) and pool.checkedout() >= pool.size()

    def close(self) -> None:
        self.engine.dispose()

    def _check(self, connection: Any, entry: ConnectionPoolEntry, _proxy: PoolProxiedConnection) -> None:
        """Have the pool replace a broken connection. An idle one is readable only if the server has ended it."""
        try:
            readable = select.poll()
            readable.register(connection.fileno(), select.POLLIN)
            if time.monotonic() - entry.info["used_at"] > TRUSTED_SECONDS or readable.poll(0):
                self.engine.dialect.do_ping(connection)
        except self.engine.dialect.loaded_dbapi.Error:
            raise exc.InvalidatePoolError from None


def use_indexes(connection: Connection) -> None:
    """For the rest of a transaction whose every statement finds its rows by an index: plan each once, and with it.

    PostgreSQL would keep a plan that reads a whole table, made while that was small, until it next analyses the table.
    """
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_USE_INDEXES)


def is_pooled(connection: Connection) -> bool:
    """Whether a pooler stands between, which may hand each transaction to another of the server's sessions."""
    return bool(connection.info["is_pooled"])


def _begin(connection: Connection, settings: list[str]) -> None:
    """In one round trip. psycopg would send BEGIN by itself, and sends none once the transaction is open."""
    driver: Any = connection.connection.driver_connection
    if cause := driver.pgconn.exec_("; ".join(["BEGIN", *settings]).encode()).error_message:
        raise exc.OperationalError("BEGIN", None, ConnectionError(cause.decode(errors="replace")))


def _configure(connection: Any, entry: ConnectionPoolEntry) -> None:
    """Behind a pooler nothing is kept in the server's session: no prepared statement, and no setting.

    A pooler is known by the process id that it makes up for its client.
    """
    [(process,)] = connection.execute("SELECT pg_backend_pid()", prepare=False)
    entry.info.update(is_pooled=process != connection.info.backend_pid, used_at=time.monotonic())
    if entry.info["is_pooled"]:
        connection.prepare_threshold = None
    else:
        connection.execute(f"SET lock_timeout = {_milliseconds(waiting.WAIT_SECONDS)}")
        entry.info["wait_seconds"] = waiting.WAIT_SECONDS
    connection.commit()


def _milliseconds(seconds: float) -> str:
    return str(max(1, round(seconds * 1000)))
