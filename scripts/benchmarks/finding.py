"""The filters of the lists and the search box with a million decided events, beside the same filter as plain SQL."""

import argparse
import random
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
from sqlalchemy import Select, insert, select

from muhur.base.database.prepared import Prepared
from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.desks.screening.engine.intake import rows
from muhur.desks.screening.engine.models import StoredEvent
from muhur.runtime.app import create_app
from muhur.runtime.opening import open_platform
from scripts.benchmarks.event_intake import databases

START, YEAR = datetime(2025, 1, 1, tzinfo=UTC), timedelta(days=365)
USERS, STEP, REPEATS = 50_000, 50_000, 7
_ADD = Prepared(insert(StoredEvent))
_ADD_DECISION = Prepared(insert(Decision))
_dice = random.Random(1)


def made_up(number: int, count: int, people: list[int]) -> dict[str, Any]:
    """`Busy` has three in ten of all events, and `Closed` had as many in the first tenth of the year."""
    user, share, at = _dice.randrange(USERS), _dice.random(), START + number * YEAR / count
    merchant = "Busy" if share < 0.3 else "Closed" if share < 0.6 and number < count / 10 else f"M{user % 2000}"
    is_payment = number % 5 > 0
    action = "reject" if number % 23 == 0 else "force_3d" if number % 4999 == 0 else "process_non_3d"
    return {
        **{"created_at": at, "at": at, "desk": "payments" if is_payment else "events", "reference": f"R{number}"},
        **{"type": "PAYMENT", "value": "100", "person_id": people[user], "merchant": merchant, "derived": {}},
        **{"card": f"card-{user}", "device": f"device-{user // 2}", "ip": f"10.0.{user // 256}.{user % 256}"},
        "sent": {"user_id": f"U{user}", "service": "Sample", "event_type": "PAYMENT", "merchant": merchant},
        **{"decision_id": number, "action": action if is_payment else None},
    }


def fill(platform: Platform, count: int) -> None:
    with platform.db.write() as session:
        people = [each.id for each in rows.people(session.connection(), (f"U{n}" for n in range(USERS))).values()]
    envelope = {"time": START.isoformat(), "outcome": {}}
    for first in range(1, count + 1, STEP):
        events = [made_up(number, count, people) for number in range(first, min(first + STEP, count + 1))]
        with platform.db.write() as session:
            entries = [{"id": count + each["decision_id"]} for each in events]
            session.connection().execute(insert(LedgerEntry).values(leaf=b"", envelope=envelope), entries)
            decisions = [
                {"id": each["decision_id"], "entry_id": entry["id"], "kind": each["desk"].removesuffix("s")}
                | {"created_at": each["at"], "person_id": each["person_id"]}
                for each, entry in zip(events, entries, strict=True)
            ]
            _ADD_DECISION.run_many(session.connection(), decisions)
            _ADD.run_many(session.connection(), events)
    if not platform.db.is_sqlite:
        with platform.db.write() as session:
            session.connection().exec_driver_sql("ANALYZE")  # As autovacuum soon would.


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
    yield from ((path, None) for path in ("/payments?user_id=U7", "/payments/R7", "/search?q=R7", "/search?q=%237"))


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
