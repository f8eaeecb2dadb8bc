"""`POST /events` on a real `muhur serve`, which seals as it goes, beside a bare FastAPI route that commits one row."""

import argparse
import asyncio
import gc
import json
import math
import os
import random
import re
import signal
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager
from datetime import timedelta
from itertools import count, product
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn
from fastapi import FastAPI
from pydantic import SecretStr
from sqlalchemy import insert

from muhur.base import clock
from muhur.base.database.engine import Database
from muhur.base.database.models import Memo
from muhur.base.roles import COMMAND_LINE, Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.people.models import Person
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake.commits import MAX_BATCH
from muhur.desks.screening.engine.models import StoredEvent
from muhur.runtime import server
from muhur.runtime.opening import open_platform
from muhur_oracle.rules.policy import RulePolicy
from scripts.testbed.postgres import Postgres

BARE = "Bare FastAPI"
SERVE = ["-m", "muhur", "serve", "--port", "0"]
USERS = 20_000
CONNECTIONS = 16
RATE_DURING_WORK = 100
RULES = [
    ("event_type == 'LOGIN' && meta contains 'device=new' && meta contains 'ip_risk=high'", "FORCE_2FA"),
    ("event_type == 'PAYMENT' && value >= 4000", "PAYMENT_REVIEW"),
    ("meta contains 'merchant=M1' && payments_15min_count >= 2", "TEMPORARY_BLOCK"),
    ("payments_24h_sum_by_card > 20000", "PAYMENT_REVIEW"),
    ("events_1h_distinct_user_by_device > 3", "ANOMALY_ALERT"),
    *((f"merchant == 'M{number}' && value > {2000 + number}", "PAYMENT_REVIEW") for number in range(95)),
]

_ids, _dice = count(), random.Random(1)


def event() -> dict[str, Any]:
    user, is_payment = _dice.randrange(USERS), _dice.random() < 0.7
    return {
        "event_id": f"EV-{next(_ids)}",
        "user_id": f"U{user}",
        "service": "Paycell" if is_payment else "BiP",
        "event_type": "PAYMENT" if is_payment else "LOGIN",
        "value": round(_dice.lognormvariate(6, 1.2), 2) if is_payment else 1,
        "meta": f"merchant=M{_dice.randrange(500)};card=C{user};device_id=D{user}" if is_payment else "device=known",
    }


def prepare(folder: Path, stored: int, url: str | None = None, policy: Sequence[tuple[str, str]] = RULES) -> str:
    """Rules, users, and a history of 30 days that ends now. Returns a key."""
    settings = Settings(data_dir=folder, database_url=SecretStr(url) if url else None)
    with open_platform(settings) as platform, platform.db.write() as session:
        rules = [{"rule_id": f"R{n}", "condition": text, "action": action} for n, (text, action) in enumerate(policy)]
        store.submit(platform, session, COMMAND_LINE, RulePolicy.model_validate({"rules": rules}))
        session.execute(insert(Person), [{"name": "U", "search_name": "u", "reference": f"U{n}"} for n in range(USERS)])
        start, step = clock.now() - timedelta(days=30), timedelta(days=30) / max(stored, 1)
        for first in range(0, stored, 20_000):
            rows = []
            for number in range(first, min(stored, first + 20_000)):
                user, at = _dice.randrange(USERS), start + number * step
                subjects = {
                    "person_id": user + 1,
                    "card": f"C{user}",
                    "device": f"D{user}",
                    "merchant": f"M{number % 500}",
                }
                row = {"desk": "events", "reference": f"H-{number}", "type": "PAYMENT", "value": "250.5", "derived": {}}
                rows.append({**row, **subjects, "at": at, "created_at": at, "sent": subjects})
            session.connection().execute(insert(StoredEvent), rows)
        if url:
            session.connection().exec_driver_sql("ANALYZE")
        return auth.create_key(session, Role.ANALYST, "benchmark")


def serve_bare() -> None:
    """The same server, database layer and durability as Mühür's, and nothing else."""
    (settings := Settings()).data_dir.mkdir()
    app, db = FastAPI(), Database(settings.database, CONNECTIONS)
    Memo.metadata.tables[Memo.__tablename__].create(db.engine)

    @app.post("/events")
    def add(body: dict[str, Any]) -> dict[str, str]:
        with db.write() as session:
            session.add(Memo(name=body["event_id"], value=body))
        return {"event_id": body["event_id"]}

    with server.until_stopped(), server.listening(settings, "127.0.0.1", 0) as address:
        print(f"is at {address.url}/app", flush=True)
        gc.freeze()
        uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False)).run([address.listener])


@contextmanager
def running(arguments: list[str], folder: Path, **variables: str) -> Iterator[int]:
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MUHUR_")}
    environment = {**clean, **variables, "MUHUR_DATA_DIR": str(folder)}
    with subprocess.Popen([sys.executable, *arguments], env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = re.search(r":(\d+)/app", process.stdout.readline() if process.stdout else "")
            if found is None:
                raise SystemExit("the server did not start")
            yield int(found[1])
        finally:
            process.send_signal(signal.SIGINT)


@contextmanager
def databases(postgresql: bool) -> Iterator[Callable[[], str]]:
    """Gives a function that returns a new database's URL. That is empty for SQLite."""
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres(durable=True)) if postgresql else None
        yield lambda: stack.enter_context(postgres.database()) if postgres else ""


@asynccontextmanager
async def connected(port: int, key: str) -> AsyncIterator[Callable[[str, str], Awaitable[bytes]]]:
    """Gives a function that sends a body to a path, or with no body gets it. A client library would cost too much."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    head = f"Host: localhost\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json"

    async def send(path: str, body: str) -> bytes:
        line = f"{'POST' if body else 'GET'} {path} HTTP/1.1"
        writer.write(f"{line}\r\n{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        answer = await reader.readuntil(b"\r\n\r\n")
        answer += await reader.readexactly(int(re.findall(rb"content-length: (\d+)", answer)[0]))
        if not answer.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(answer.decode())
        return answer

    with closing(writer):
        yield send


async def load(
    port: int, key: str, until: float | Awaitable[object], rate: int | None
) -> tuple[float, list[float], float]:
    """Send events for some seconds, or until some work is done.

    Returns the rate reached, the sorted waits, and the share that fired. With a rate, a wait runs from when it was due.
    """
    started, waits, turns, fired = time.perf_counter(), list[float](), count(), 0
    ended = math.inf if isinstance(until, Awaitable) else started + until

    async def connection() -> None:
        nonlocal fired
        async with connected(port, key) as send:
            while (due := started + next(turns) / rate if rate else time.perf_counter()) < ended:
                await asyncio.sleep(max(0, due - time.perf_counter()))
                answer = await send("/events", json.dumps(event()))
                waits.append(time.perf_counter() - due)
                fired += b'"selected_action":"' in answer

    async def work() -> None:
        nonlocal ended
        if isinstance(until, Awaitable):
            await until
            ended = time.perf_counter()

    await asyncio.gather(work(), *(connection() for _ in range(CONNECTIONS)))
    return len(waits) / (time.perf_counter() - started), sorted(waits), fired / len(waits)


def waits_during(port: int, key: str, work: Callable[[], object]) -> list[float]:
    """The sorted waits of the events that are due until `work` returns."""
    return asyncio.run(load(port, key, asyncio.to_thread(work), RATE_DURING_WORK))[1]


async def batches(port: int, key: str, seconds: float) -> float:
    """The events a second of one client that sends full batches, one after another."""
    started, sent = time.perf_counter(), 0
    async with connected(port, key) as send:
        while (now := time.perf_counter()) < started + seconds:
            body = json.dumps([event() for _ in range(MAX_BATCH)])
            started += time.perf_counter() - now
            await send("/events/batch", body)
            sent += MAX_BATCH
    return sent / (time.perf_counter() - started)


async def beside_batches(port: int, key: str, seconds: float) -> list[float]:
    return (await asyncio.gather(batches(port, key, seconds), load(port, key, seconds, 20)))[1][1]


def milliseconds(waits: Iterable[float], percentile: int) -> float:
    ranked = sorted(waits)
    return 1000 * ranked[percentile * len(ranked) // 100]


def percentiles(waits: Collection[float]) -> str:
    return ", ".join(f"p{share} {milliseconds(waits, share):.1f} ms" for share in (50, 99))


def measure(servers: dict[str, tuple[int, str]], seconds: float, rounds: int) -> None:
    """They take turns, since a shared machine's speed drifts by more than they differ."""
    waits, rates, fired = ({name: list[float]() for name in servers} for _ in range(3))
    for port, key in servers.values():
        asyncio.run(load(port, key, 3, 100))
    for _, (name, (port, key)) in product(range(rounds), servers.items()):
        waits[name] += asyncio.run(load(port, key, seconds, 200))[1]
    for _, (name, (port, key)) in product(range(rounds), servers.items()):
        rate, _, share = asyncio.run(load(port, key, seconds, None))
        rates[name].append(rate)
        fired[name].append(share)
    for name in servers:
        print(
            f"{name}: at 200/s {percentiles(waits[name])}; at most {mean(rates[name]):,.0f}/s on {CONNECTIONS} "
            f"connections, {mean(rates[name]) / mean(rates[BARE]):.2f} of the bare route's; "
            f"{mean(fired[name]):.0%} fired."
        )
    for name, (port, key) in list(servers.items())[1:]:
        rate, singles = (
            asyncio.run(batches(port, key, 2 * seconds)),
            asyncio.run(beside_batches(port, key, 2 * seconds)),
        )
        print(
            f"{name}: {rate:,.0f}/s in batches, {rate / mean(rates[BARE]):.1f} times the bare route's; "
            f"20 single events a second beside them: {percentiles(singles)}."
        )
    print(f"Load {os.getloadavg()[0]:.1f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="of a turn")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--stored", type=int, nargs="+", default=[0, 1_000_000], help="events stored beforehand")
    parser.add_argument("--postgresql", action="store_true")
    parser.add_argument("--bare", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.bare:
        serve_bare()
        return
    with TemporaryDirectory() as name, databases(options.postgresql) as new_database, ExitStack() as stack:
        bare = running(["-m", __spec__.name, "--bare"], Path(name, "bare"), MUHUR_DATABASE_URL=new_database())
        servers = {BARE: (stack.enter_context(bare), "")}
        for stored in options.stored:
            key = prepare(folder := Path(name) / str(stored), stored, url := new_database())
            port = stack.enter_context(running(SERVE, folder, MUHUR_DATABASE_URL=url))
            servers[f"Mühür, {stored:,} stored"] = port, key
        os.sync()
        measure(servers, options.seconds, options.rounds)


if __name__ == "__main__":
    main()
