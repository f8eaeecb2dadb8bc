"""The filters of the lists and the search box with a million decided events, beside the same filter as plain SQL."""

import argparse
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from fastapi.testclient import TestClient
from pydantic import SecretStr
from sqlalchemy import Select, select, text

from muhur.base.database.base import Base
from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.ledger.models import Decision
from muhur.desks.screening.engine.intake import rows
from muhur.desks.screening.engine.models import StoredEvent
from muhur.runtime.app import create_app
from muhur.runtime.opening import open_platform
from scripts.benchmarks.event_intake import databases

START, SECONDS_APART = datetime(2025, 1, 1, tzinfo=UTC), 30
USERS, REPEATS = 50_000, 5

_AT = {
    "sqlite": f"datetime('{START.date()}', '+' || (n * {SECONDS_APART}) || ' seconds') || '.000000'",
    "postgresql": f"timestamp '{START.date()}' + n * interval '{SECONDS_APART} seconds'",
}
_NUMBERS = """
    CREATE TEMPORARY TABLE made_up AS
    WITH RECURSIVE numbers(n) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})
    SELECT n, {at} AS at, 1 + n * 7919 % {users} AS who, n / 7 % 10 AS tenth,
        CASE WHEN n % 7 > 0 THEN 'payment' ELSE 'event' END AS kind
    FROM numbers"""
_ROWS = (
    """INSERT INTO ledger_entries (id, leaf, envelope)
    SELECT {count} + n, '', '{{"time": "2025-01-01T00:00:00Z", "outcome": {{}}}}' FROM made_up""",
    """INSERT INTO decisions (id, created_at, kind, person_id, entry_id)
    SELECT n, at, kind, who, {count} + n FROM made_up""",
    """INSERT INTO events (created_at, at, desk, reference, type, value, person_id, card, device, ip, merchant,
        action, decision_id, derived, sent)
    SELECT at, at, kind || 's', 'R' || n, 'PAYMENT', '100', who, 'card-' || who, 'device-' || (who / 2),
        '10.0.' || (who / 256) || '.' || (who % 256),
        CASE WHEN tenth < 3 THEN 'Busy' WHEN tenth < 6 AND n < {count} / 10 THEN 'Closed' ELSE 'M' || (who % 2000) END,
        CASE WHEN kind = 'event' THEN NULL WHEN n % 23 = 0 THEN 'reject' WHEN n % 4999 = 0 THEN 'force_3d'
            ELSE 'process_non_3d' END,
        n, '{{}}', '{{"user_id": "U", "service": "Sample", "event_type": "PAYMENT"}}'
    FROM made_up""",
)


def fill(platform: Platform, count: int) -> None:
    """`Busy` has three in ten of all events, and `Closed` had as many in the first tenth of the time."""
    with platform.db.write() as session:
        connection, indexes = session.connection(), Base.metadata.tables["events"].indexes
        rows.people(connection, (f"U{number}" for number in range(1, USERS + 1)))
        for index in indexes:
            index.drop(connection)
        if not platform.db.is_sqlite:
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")  # Checks no foreign keys.
        for statement in (_NUMBERS, *_ROWS):
            connection.execute(text(statement.format(count=count, users=USERS, at=_AT[connection.dialect.name])))
        for index in indexes:
            index.create(connection)
        if not platform.db.is_sqlite:
            connection.exec_driver_sql("ANALYZE")  # As autovacuum soon would.


def asked() -> Iterator[tuple[str, Select[Any] | None]]:
    """Each address, with the plain query where there is one."""
    payments = select(StoredEvent).filter_by(desk="payments").order_by(StoredEvent.id.desc())
    decisions = select(Decision).join(StoredEvent).order_by(Decision.id.desc())
    for filters in (
        {"card": "card-7"},
        {"merchant": "Busy"},
        {"merchant": "Closed"},
        {"merchant": "Busy", "device": "device-7"},
        {"merchant": "Busy", "action": "force_3d"},
        {"action": "force_3d"},
    ):
        query = "&".join(f"{name}={value}" for name, value in filters.items())
        yield f"/payments?{query}", payments.filter_by(**filters)
        yield (
            f"/decisions?{query}",
            decisions.where(*(getattr(StoredEvent, name) == value for name, value in filters.items())),
        )
    early = START + timedelta(days=10)
    yield f"/payments?until={early.date()}", payments.where(StoredEvent.at < early)
    yield f"/decisions?until={early.date()}&kind=payment", decisions.where(Decision.created_at < early)
    yield "/events?event_type=LOGIN", None
    yield from ((path, None) for path in ("/payments?user_id=U7", "/payments/R8", "/search?q=R7", "/search?q=%237"))


def milliseconds(work: Callable[[], object]) -> float:
    taken = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        taken.append(1000 * (time.perf_counter() - started))
    return median(taken)


def measure(platform: Platform) -> None:
    with platform.db.write() as session:
        key = auth.create_key(session, Role.ANALYST, "benchmark")

    def plainly(query: Select[Any]) -> None:
        with platform.db.read() as session:
            session.scalars(query.limit(51)).all()

    with TestClient(create_app(platform), headers={"Authorization": f"Bearer {key}"}) as api:
        for path, query in asked():
            api.get(path).raise_for_status()
            plain = "" if query is None else f"({milliseconds(partial(plainly, query)):.0f})"
            print(f"{path:<48} {milliseconds(partial(api.get, path)):6.0f} {plain}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with TemporaryDirectory() as folder, databases(options.postgresql) as new_database:
        url = new_database()
        with open_platform(Settings(data_dir=Path(folder), database_url=SecretStr(url) if url else None)) as opened:
            fill(opened, options.events)
            measure(opened)
