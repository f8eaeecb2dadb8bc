"""The pages of links on a real `muhur serve` with a million events stored, beside joining the events to themselves."""

import argparse
import os
import random
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import httpx2
from pydantic import SecretStr
from sqlalchemy import func, insert, literal, literal_column, select

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.access.guards import STAFF_COOKIE
from muhur.core.access.models import Staff
from muhur.desks.screening.engine.counting import columns, indexing
from muhur.desks.screening.engine.holders import filling
from muhur.desks.screening.engine.holders.models import HeldField, Holder
from muhur.desks.screening.engine.holders.service import USUAL
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.runtime.opening import open_platform
from muhur_oracle.rules.links import MOST_SHARING
from scripts.benchmarks.event_intake import SERVE, USERS, databases, prepare, running

RULES = [(f"events_1h_count_by_meta_{key} < 0", "ANOMALY_ALERT") for key in ("email", "shop")]
FIELDS = (*USUAL, "meta.email", "meta.shop")
HARD, NEIGHBOURS, USUAL_PERSON = 0, 100, 5000
"""Numbers of users. A user's row has the next number as its id."""
PAGES = {
    "The hard person": f"/app/staff/people/{HARD + 1}",
    "Their case": "/app/staff/cases/1",
    "Their links by the API": f"/users/U{HARD}/links",
    "A usual person": f"/app/staff/people/{USUAL_PERSON + 1}",
    "The busy device": "/app/staff/links/device?value=Busy",
    "The common IP address": "/app/staff/links/ip?value=192.0.2.1",
    "The busy merchant": "/app/staff/links/merchant?value=Busy",
    "Its frauds": "/app/staff/links/merchant?value=Busy&outcome=fraud",
    "The busy meta value": "/app/staff/links/meta.shop?value=Busy",
    "The frauds of that": "/app/staff/links/meta.shop?value=Busy&outcome=fraud",
    "A search for the merchant": "/search?q=Busy",
}

_dice = random.Random(1)


def used() -> tuple[int, dict[str, str]]:
    """A user and the values of one of their events."""
    user, chance = _dice.randrange(USERS), _dice.random()
    if chance < 0.005:
        user = HARD
    elif chance < 0.105:
        user = _dice.choice([1, 2])
    elif chance < 0.305:
        user = 3 + _dice.randrange(NEIGHBOURS)
    shop = "Busy" if _dice.random() < 0.3 else f"M{_dice.randrange(500)}"
    values = {"card": f"C{user}", "device": f"D{user // 2}", "ip": _address(user), "merchant": shop}
    if user <= 2 + NEIGHBOURS:
        values["ip"] = _address(USERS + _dice.randrange(30_000))
        values["card"] = f"C{3 + _dice.randrange(NEIGHBOURS)}" if user == HARD else values["card"]
        values["device"] = "Busy" if user <= 2 else f"D{200 + 20 * user + _dice.randrange(20)}"
    if _dice.random() < 0.2:
        values["ip"] = "192.0.2.1"
    return user, values | {"meta.email": f"{user}@example.com", "meta.shop": shop}


def _address(number: int) -> str:
    return f"10.0.{number >> 8}.{number & 255}"


def events(count: int) -> Iterator[dict[str, Any]]:
    """Over a year, at both desks. One in 500 is fraud."""
    start, step = clock.now() - timedelta(days=365), timedelta(days=365) / count
    for number in range(count):
        (user, values), at = used(), start + number * step
        own = {"desk": ("events", "payments")[number % 2], "reference": f"H-{number}", "at": at, "created_at": at}
        yield {
            **own,
            **{"type": "PAYMENT", "value": "250.5", "person_id": user + 1, "derived": {}},
            **{by: values[by] for by in (*USUAL, "merchant")},
            "sent": values | {"user_id": f"U{user}", "uniqueDeviceId": values["device"], "ipAddress": values["ip"]},
            "ever_fraud": _dice.random() < 0.002 or None,
        }


def fill(platform: Platform, count: int) -> str:
    """Stores the events as an older release would have, and lets the jobs read them. Returns an analyst's cookie."""
    rows, add = events(count), Prepared(insert(StoredEvent))
    with platform.db.write() as session:
        while some := list(islice(rows, 20_000)):
            add.run_many(session.connection(), some)
        known = select(StoredEvent.id, literal(True), StoredEvent.at, StoredEvent.at.label("made"), literal("label"))
        names = ["event_id", "is_fraud", "known_at", "created_at", "source"]
        session.execute(insert(KnownOutcome).from_select(names, known.where(StoredEvent.ever_fraud.is_not(None))))
        session.add_all(HeldField(by=by, unread_up_to=count) for by in USUAL)
        session.add(staff := Staff(username="benchmark", role=Role.ANALYST, password_hash=""))
        session.flush()
        cookie = auth.sign_in(session, staff_id=staff.id)
    indexing.follow_rules(platform, 1)
    reading = seconds(lambda: filling.follow_rules(platform, 1))
    with platform.db.write() as session:
        if not platform.db.is_sqlite:
            session.connection().exec_driver_sql("ANALYZE")
        print(
            f"The job read {count:,} events in {reading:.0f} s: {session.scalar(select(func.count(Holder.id))):,} rows."
        )
    return cookie


def joined(platform: Platform, people: set[int]) -> set[int]:
    """One step by the events alone, with their indexes: the people's values, and then all events with those."""
    found = set[int]()
    with platform.db.read() as session:
        for by in FIELDS:
            dialect = session.get_bind().dialect.name
            value: Any = columns.column(by) if by in USUAL else literal_column(columns.indexed_sql(by, dialect))
            theirs = select(value).where(StoredEvent.person_id.in_(people)).correlate(None)
            pairs = select(value.label("value"), StoredEvent.person_id).where(value.in_(theirs)).distinct().subquery()
            counted = select(pairs, func.count().over(partition_by=pairs.c.value).label("sharers")).subquery()
            found.update(session.scalars(select(counted.c.person_id).where(counted.c.sharers <= MOST_SHARING)))
    return found - people


def linked(client: httpx2.Client) -> set[int]:
    found, cursor = set[int](), "0"
    while cursor:
        page = client.get(f"/users/U{HARD}/links", params={"limit": 500, "cursor": cursor}).json()
        found, cursor = found | {int(each["user_id"][1:]) + 1 for each in page["items"]}, page["next"]
    return found


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def open_case(client: httpx2.Client) -> None:
    """With as many payments as a case's page shows."""
    paid = (client.post("/payments/evaluate", json={"user_id": f"U{HARD}", "amount": 900}) for _ in range(100))
    decided = [answer.raise_for_status().json()["decision_id"] for answer in paid]
    client.post("/fraud-cases", json={"user_id": f"U{HARD}", "decision_ids": decided}).raise_for_status()


def measure(platform: Platform, client: httpx2.Client, turns: int) -> None:
    def get(path: str) -> None:
        client.get(path).raise_for_status()

    for name, path in PAGES.items():
        first, *times = (1000 * seconds(partial(get, path)) for _ in range(turns + 1))
        print(f"{name}: median {median(times):.0f} ms, slowest {max(times):.0f} ms, the first time {first:.0f} ms.")
    started, nearest = time.perf_counter(), joined(platform, {HARD + 1})
    one, second = time.perf_counter() - started, seconds(lambda: joined(platform, nearest))
    print(f"The self-join: {1000 * one:,.0f} ms for one step, and {1000 * (one + second):,.0f} ms for two.")
    if nearest != linked(client):
        raise SystemExit("the API and the self-join name different people")
    print(f"Both name the same {len(nearest)} people at the first step. Load {os.getloadavg()[0]:.1f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--turns", type=int, default=10)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with TemporaryDirectory() as name, databases(options.postgresql) as new_database:
        key = prepare(folder := Path(name, "data"), 0, url := new_database(), RULES)
        with open_platform(Settings(data_dir=folder, database_url=SecretStr(url) if url else None)) as platform:
            signed_in = {STAFF_COOKIE: fill(platform, options.events)}
            with running(SERVE, folder, MUHUR_DATABASE_URL=url) as port:
                address, headers = f"http://localhost:{port}", {"Authorization": f"Bearer {key}"}
                with httpx2.Client(base_url=address, headers=headers, cookies=signed_in, timeout=60) as client:
                    open_case(client)
                    measure(platform, client, options.turns)


if __name__ == "__main__":
    main()
