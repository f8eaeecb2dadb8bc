"""An index for each field that rules count by, such as `meta.email`. Counters are right without it, only slow.

Indexing every field that senders may give would slow every event. So a job follows the rules.
"""

from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, text
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.counting import columns
from muhur_oracle.rules import syntax
from muhur_oracle.rules.counters import SUBJECTS, Counter

PREFIX = "events_by_field_"

_EXISTING = {
    "sqlite": text("SELECT name, 1 FROM sqlite_master WHERE type = 'index' AND tbl_name = 'events'"),
    "postgresql": text(
        "SELECT relname, indisvalid FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid "
        "WHERE indrelid = 'events'::regclass"
    ),
}


def due(_platform: Platform, session: Session) -> Iterable[int]:
    return [1] if _existing(session.connection()) != dict.fromkeys(_wanted(session), True) else []


def follow_rules(platform: Platform, _one: int) -> None:
    """On PostgreSQL events go on meanwhile. On SQLite they wait while an index is made."""
    with platform.db.read() as session:
        wanted, existing, engine = _wanted(session), _existing(session.connection()), session.connection().engine
    dialect = engine.dialect.name
    how = "CONCURRENTLY" if dialect == "postgresql" else ""
    statements = [f"DROP INDEX {how} IF EXISTS {name}" for name in existing if not (name in wanted and existing[name])]
    for name in (name for name in wanted if not existing.get(name)):
        value = columns.indexed_sql(wanted[name], dialect)
        statements.append(
            f"CREATE INDEX {how} IF NOT EXISTS {name} ON events (({value}), desk, at) WHERE {value} IS NOT NULL"
        )
    for statement in statements:
        if dialect == "postgresql":
            with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql(statement)
        else:
            with platform.db.write(quiet=True) as session:
                session.connection().exec_driver_sql(statement)


def counted_fields(session: Session) -> list[str]:
    return list(_wanted(session).values())


def _wanted(session: Session) -> dict[str, str]:
    return policies.in_force(session, store.POLICY).parsed(_fields_by_index)


def _fields_by_index(body: dict[str, Any]) -> dict[str, str]:
    """Inactive rules count too, so that switching one on finds its index there."""
    trees = (syntax.parse(rule["condition"], "amount") for rule in body["rules"] if "_by_" in rule["condition"])
    counters = (Counter.named(token) for tree in trees for token in syntax.tokens(tree) if token.type == "NAME")
    fields = {counter.by for counter in counters if counter and counter.by not in SUBJECTS}
    return {PREFIX + sha256(field.encode()).hexdigest()[:16]: field for field in fields}


def _existing(connection: Connection) -> dict[str, bool]:
    """Whether each is usable. PostgreSQL leaves an index behind that it could not finish."""
    found = connection.execute(_EXISTING[connection.dialect.name])
    return {name: bool(is_valid) for name, is_valid in found if name.startswith(PREFIX)}
