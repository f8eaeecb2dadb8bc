"""Whether PostgreSQL has room for the connections that the running processes may open."""

from collections.abc import Iterator

from sqlalchemy import text

from muhur.base.database import postgresql
from muhur.base.database.engine import Database
from muhur.base.settings import Settings
from muhur.runtime.maintenance.findings import Finding, failed, ok
from muhur.runtime.worker import presence

ONE_SERVER = 2
"""`muhur serve` is two processes."""
_ALLOWED = text(
    "SELECT least(current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int"
    " - coalesce(current_setting('reserved_connections', true)::int, 0),"
    " (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user),"
    " (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database()))"
)


def examine(settings: Settings, db: Database) -> Iterator[Finding]:
    if db.is_sqlite:
        return
    with db.read() as session:
        processes, allowed = max(len(presence.processes(session)), ONE_SERVER), session.scalars(_ALLOWED).one()
        is_pooled = postgresql.is_pooled(session.connection())
    needed = processes * settings.database_connections
    found = f"{processes} processes may open {needed}"
    if is_pooled:
        yield ok("connections", f"{found}, to a pooler such as PgBouncer; its max_client_conn must allow that")
    elif needed > allowed:
        mend = "Lower MUHUR_DATABASE_CONNECTIONS, raise PostgreSQL's limit, or put PgBouncer between."
        yield failed("connections", f"{found}, and PostgreSQL allows {allowed}", mend)
    else:
        yield ok("connections", f"{found} of the {allowed} that PostgreSQL allows")
