"""Events and a person's photo on a real `muhur serve` that does heavy work, beside the same server when it is idle.

Events arrive at a fixed rate whatever the server does, and each wait is counted from when its event was due. Each
scenario has a server and a data folder of its own.
"""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import httpx2
from sqlalchemy import Select, func, insert, select, update

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.roles import COMMAND_LINE, Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.access.guards import STAFF_COOKIE
from muhur.core.ledger import decisions, proofs, tree
from muhur.core.people.models import Person
from muhur.desks.credit.models import Account
from muhur.desks.screening.engine import store
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.inspections import runs as plan_runs
from muhur.desks.water.inspections.models import Inspection, InspectionState, PlanRequest, PlanRun, RunStage
from muhur.desks.water.readings.jobs import BACKLOG as UNREAD_PHOTOS
from muhur.runtime import server
from muhur.runtime.opening import open_platform
from muhur_oracle.rules.policy import RulePolicy
from scripts.benchmarks import credit_batch, event_intake, water_town
from scripts.benchmarks.without import PIECES, SERVE
from scripts.testbed.readings import photo
from scripts.testbed.running import eventually
from scripts.testbed.world import World

IDLE_SECONDS = 5
ACCOUNTS, PHOTOS, ENTRIES, HOMES, INSPECTORS = 15_000, 16, 60_000, 2000, 12


@dataclass
class Running:
    """A server, a client with an admin's key and sign-in, and the server's database as another process sees it."""

    platform: Platform
    port: int
    key: str
    client: httpx2.Client

    def count(self, query: Select[int]) -> int:
        with self.platform.db.read() as session:
            return session.scalars(query).one()

    def is_sealed(self) -> bool:
        with self.platform.db.read() as session:
            return proofs.sealed_size(session) == proofs.count_entries(session)

    def download(self, path: str) -> str:
        with self.client.stream("GET", path) as answer:
            return f"{sum(map(len, answer.raise_for_status().iter_raw())) / 10**6:.1f} MB"

    def send_photo(self, home: int, data: bytes) -> str:
        """Returns the reading's path."""
        answer = self.client.post(f"/citizens/{home}/readings", files={"photo": data}).raise_for_status()
        return f"/readings/{answer.json()['id']}"

    def seconds_to_read(self, home: int, data: bytes) -> float:
        started, reading = time.perf_counter(), self.send_photo(home, data)
        eventually(lambda: self.client.get(reading).json()["state"] != "reading", "the photo")
        return time.perf_counter() - started


class Scenario(NamedTuple):
    fill: Callable[[Platform], None]
    """Stores what the work needs, before the server starts."""
    measure: Callable[[Running], str]


@contextmanager
def serving(fill: Callable[[Platform], None], **variables: str) -> Iterator[Running]:
    with TemporaryDirectory() as name, open_platform(Settings(data_dir=Path(name), database_url=None)) as platform:
        fill(platform)
        with platform.db.write() as session:
            numbered = enumerate(event_intake.RULES)
            rules = [{"rule_id": f"R{n}", "condition": text, "action": action} for n, (text, action) in numbered]
            store.submit(platform, session, COMMAND_LINE, RulePolicy.model_validate({"rules": rules}))
            users = [{"name": "U", "search_name": "u", "reference": f"U{n}"} for n in range(event_intake.USERS)]
            session.execute(insert(Person), users)
            session.add(PlanRun(stage=RunStage.DRAWN))  # Otherwise the server would plan the town as it starts.
            key = auth.create_key(session, Role.ADMIN, "benchmark")
            staff = auth.create_staff(session, "benchmark", Role.ADMIN, "a sample passphrase")
            cookies = {STAFF_COOKIE: auth.sign_in(session, staff_id=staff.id)}
        os.sync()
        with (
            event_intake.running(SERVE, Path(name), **variables) as port,
            httpx2.Client(
                base_url=f"http://localhost:{port}",
                headers={"Authorization": f"Bearer {key}"},
                cookies=cookies,
                timeout=600,
            ) as client,
        ):
            running = Running(platform, port, key, client)
            eventually(running.is_sealed, "the first checkpoint")
            yield running


def events_during(prepare: Callable[[Running], Callable[[], str]]) -> Callable[[Running], str]:
    """`prepare` returns the work, which returns what it did once it is done."""

    def measure(running: Running) -> str:
        work, did = prepare(running), list[str]()
        during = partial(event_intake.waits_during, running.port, running.key)
        during(lambda: time.sleep(2))
        idle, busy = during(lambda: time.sleep(IDLE_SECONDS)), during(lambda: did.append(work()))
        return (
            f"{did[0]} in {len(busy) / event_intake.RATE_DURING_WORK:.0f} s. Events: {event_intake.percentiles(busy)}, "
            f"longest {1000 * busy[-1]:.0f} ms. Idle: {event_intake.percentiles(idle)}. "
            f"Ratio of p99 {event_intake.milliseconds(busy, 99) / event_intake.milliseconds(idle, 99):.1f}."
        )

    return measure


def fill_bank(platform: Platform) -> None:
    """Its accounts were sent today, so that no day's run is missed and starts by itself."""
    credit_batch.fill(platform.settings.sqlite_file, ACCOUNTS)
    with platform.db.write() as session:
        session.execute(update(Account).values(created_at=clock.now()))


def credit_run(running: Running) -> Callable[[], str]:
    def work() -> str:
        report = running.client.post("/api/admin/recalculate-credit-scores").raise_for_status().json()
        return f"{report['scanned']:,} accounts scored"

    return work


def drawn_photos(homes: range) -> dict[int, bytes]:
    return {home: photo(200 + home, str(10**7 + home), home) for home in homes}


def photos(running: Running) -> Callable[[], str]:
    drawn = drawn_photos(range(1, PHOTOS + 1))

    def work() -> str:
        for home, data in drawn.items():
            running.send_photo(home, data)
        eventually(lambda: not running.count(UNREAD_PHOTOS), "the photos")
        return f"{PHOTOS} photos sent and read"

    return work


def fill_ledger(platform: Platform) -> None:
    with platform.db.write() as session:
        for number in range(ENTRIES):
            facts = {name: str(value) for name, value in event_intake.event().items()}
            decisions.append(session, "sample", f"{number:032x}", {"result": "allow"}, facts)
        while tree.grow(session):
            pass


def ledger_export(running: Running) -> Callable[[], str]:
    return lambda: f"{running.download('/app/staff/audit/export')} of ledger"


def table_export(running: Running) -> Callable[[], str]:
    return lambda: f"{running.download('/app/staff/files/readings/xlsx')} of readings as a workbook"


def fill_bank_and_ledger(platform: Platform) -> None:
    fill_bank(platform)
    fill_ledger(platform)


def credit_run_and_exports(running: Running) -> Callable[[], str]:
    """One thread of the worker writes while another computes."""

    def work() -> str:
        with ThreadPoolExecutor(1) as pool:
            scoring, exports = pool.submit(credit_run(running)), 0
            while not scoring.done():
                ledger_export(running)()
                exports += 1
        return f"{scoring.result()} and {exports} exports of the ledger"

    return work


def photo_during_planning(running: Running) -> str:
    """The homes were entered just now. Once that is moved back a year, each is due for a routine visit."""
    platform, drawn = running.platform, iter(drawn_photos(range(1, 12)).items())
    with server.connected(platform, embed=False):
        world = World(platform)
        for _ in range(INSPECTORS):
            world.staff(Role.INSPECTOR, duty="inspector")
    running.seconds_to_read(*next(drawn))
    eventually(running.is_sealed, "the inspectors' roles")
    idle = [running.seconds_to_read(*next(drawn)) for _ in range(3)]
    with platform.db.write() as session:
        session.execute(update(Meter).values(created_at=clock.now() - timedelta(days=365)))
    started = time.perf_counter()
    plan_runs.start(platform)
    busy = [running.seconds_to_read(*next(drawn)) for _ in range(2)]  # while the homes are ranked
    requests = select(func.count()).select_from(PlanRequest)
    asked = eventually(lambda: running.count(requests), "the homes to plan")
    busy += [running.seconds_to_read(home, data) for home, data in drawn]
    if not (left := running.count(requests)):
        raise SystemExit("the planning ended before the photos did")
    opened = running.count(select(func.count()).where(Inspection.state == InspectionState.OPEN))
    return (
        f"{asked:,} homes to plan, {left:,} left and {opened:,} inspections open after "
        f"{time.perf_counter() - started:.0f} s. A photo: median {median(busy):.2f} s, longest {max(busy):.2f} s. "
        f"Idle: median {median(idle):.2f} s. Ratio of medians {median(busy) / median(idle):.1f}."
    )


def town_of(homes: int) -> Callable[[Platform], None]:
    return lambda platform: water_town.fill(platform, homes)


SCENARIOS = {
    "credit": Scenario(fill_bank, events_during(credit_run)),
    "photos": Scenario(town_of(PHOTOS), events_during(photos)),
    "ledger_export": Scenario(fill_ledger, events_during(ledger_export)),
    "table_export": Scenario(town_of(HOMES), events_during(table_export)),
    "two_at_once": Scenario(fill_bank_and_ledger, events_during(credit_run_and_exports)),
    "planning": Scenario(town_of(HOMES), photo_during_planning),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--without", choices=PIECES, default="nothing", help="a piece of tuning to take out")
    options = parser.parse_args()
    for name in options.only:
        fill, measure = SCENARIOS[name]
        with serving(fill, WITHOUT=options.without) as running:
            print(f"{name}: {measure(running)}", flush=True)
    print(f"Load {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
