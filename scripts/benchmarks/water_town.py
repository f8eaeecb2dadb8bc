"""The water desk's pages and searches in a large town: `water_town.py [--homes N] [--postgresql]`.

Each search is timed beside a bare FastAPI route that scans the same names with one LIKE.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.testclient import TestClient
from sqlalchemy import insert, select, text

from muhur.base import clock, days, typed
from muhur.base.platform import Platform
from muhur.base.settings import Settings
from muhur.core.chain import local
from muhur.core.chain.startup import join
from muhur.core.people.models import Person
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.desks.water.rounds import closing
from muhur.runtime.opening import open_platform
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, development_account
from scripts.testbed.postgres import Postgres
from scripts.testbed.world import World

SYLLABLES = ("ör", "nek", "mi", "sal", "nu", "mu", "ne", "de", "ış", "ık", "gül", "çam", "su", "yol", "taş", "kır")
MONTHS, DISTRICTS, UNREAD_SHARE = 12, 10, 0.1


def fill(platform: Platform, homes: int) -> None:
    """Made-up homes with a year of readings. A tenth have none for the last month."""
    dice, now = random.Random(1), clock.now()

    def word() -> str:
        return "".join(dice.choices(SYLLABLES, k=3)).title()

    for start in range(1, homes + 1, 5000):
        people, meters, indexes = list[dict[str, Any]](), list[dict[str, Any]](), list[dict[str, Any]]()
        for number in range(start, min(start + 5000, homes + 1)):
            name, address, serial = (
                f"{word()} {word()}",
                f"{word()} Sokak {number % 90}/{number % 7}",
                str(10**7 + number),
            )
            phone = f"+90532{number:07}"
            names = {"name": name, "search_name": typed.search_form(name), "reference": f"A{number}"}
            place = {
                "address": address,
                "search_text": typed.search_form(f"{name} A{number} {address} {phone}"),
                "district": f"D{number % DISTRICTS}",
            }
            people.append(names | place | {"id": number, "phone": phone, "wallet": wallet(number)})
            own = {"id": number, "person_id": number, "serial": serial, "serial_key": serial, "wheels": 5}
            meters.append(own | {"installed_at": now - timedelta(days=30 * MONTHS + 10)})
            for month in range(MONTHS + (dice.random() > UNREAD_SHARE)):
                at = now - timedelta(days=30 * (MONTHS - month) + 2 + number % 8)
                indexes.append({"meter_id": number, "read_at": at, "m3": 15 * month, "source": "import"})
        with platform.db.write() as session:
            for model, rows in ((Person, people), (Meter, meters), (MeterIndex, indexes)):
                session.execute(insert(model), rows)
    if not platform.db.is_sqlite:  # PostgreSQL does this by itself, within a minute.
        with platform.db.write() as session:
            session.execute(text("ANALYZE"))


def wallet(number: int) -> str:
    return typed.wallet(f"0x{random.Random(number).getrandbits(160):040x}")


def bare_route(platform: Platform) -> TestClient:
    app = FastAPI()

    @app.get("/search")
    def search(q: str) -> list[int]:
        with platform.db.read() as session:
            return list(session.scalars(select(Person.id).where(Person.search_name.contains(q))))

    return TestClient(app)


def milliseconds(work: Callable[[], object], rounds: int) -> list[float]:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - began))
    return times


def measure(world: World, homes: int) -> None:
    program, clerk, bare = world.program(), world.staff(), bare_route(world.platform)
    [first] = world.all(Person, Person.id == 1)
    searches = {
        "A subscriber number": "A1",
        "A phone number": "0532 000 00 01",
        "A wallet": wallet(1).lower(),
        "A serial": "10 000001",
        "The oldest home's name": first.name,
        "Its address": str(first.address),
        "A word in every address": "sokak",
        "Digits that nothing has": "987654321",
        "Eight words that almost match": "sokak +9053 90532 okak soka k s q",
    }
    print(f"| Search among {homes:,} homes | Found | Median, ms | Slowest of 20, ms | Bare route, ms |")
    print("|---" * 5 + "|")
    for label, words in searches.items():
        found = len(program.get("/search", params={"q": words}).json()["items"])
        ours, theirs = (milliseconds(partial(one.get, "/search", params={"q": words}), 20) for one in (program, bare))
        print(
            f"| {label} | {found} | {statistics.median(ours):.0f} | {max(ours):.0f} | {statistics.median(theirs):.0f} |"
        )

    today = days.today(world.platform.settings.timezone)
    span = {"since": str(today - timedelta(days=20)), "until": str(today - timedelta(days=1))}
    period = program.post("/reading-periods", json=span).json()["id"]
    month = f"since={span['since']}&until={span['until']}"
    print("\n| Work | Seconds |\n|---|---|")
    for label, path in {
        "The list of readings": "/app/staff/readings",
        "A person's page": "/app/staff/people/1",
        "A period's unread homes": f"/app/staff/periods/{period}?state=unread",
        "The overview of a district": f"/app/staff/water?{month}&district=D1",
        "The overview of the town": f"/app/staff/water?{month}",
        "A month's export of readings": f"/app/staff/files/readings/csv?{month}",
    }.items():
        print(f"| {label} | {min(milliseconds(partial(clerk.read, path), 2)) / 1000:.2f} |", flush=True)
    program.post(f"/reading-periods/{period}/close")
    print(f"| Closing the period | {milliseconds(partial(closing.close, world.platform, period), 1)[0] / 1000:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homes", type=int, default=100_000)
    parser.add_argument("--postgresql", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder, anvil = Path(stack.enter_context(tempfile.TemporaryDirectory())), stack.enter_context(Anvil())
        ledger = local.deploy(node.connect(anvil.url), development_account(1).address, {})["Ledger"]
        url = stack.enter_context(stack.enter_context(Postgres()).database()) if options.postgresql else None
        settings = Settings.model_validate(
            {"data_dir": folder, "rpc_url": anvil.url, "ledger_address": ledger, "database_url": url}
        )
        platform = stack.enter_context(open_platform(settings))
        platform.connected = join(settings, platform.db, anvil.url, anvil.url)
        fill(platform, options.homes)
        measure(World(platform), options.homes)


if __name__ == "__main__":
    main()
