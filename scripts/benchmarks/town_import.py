"""Importing a town's homes and readings beside a real `muhur serve` that takes 100 events a second.

The homes have no wallets, both files are shuffled, and the database has users and events. The readings are real where
`../shared/data` is there. The peer inserts as many plain rows into the same database, in one transaction.
"""

import argparse
import csv
import gzip
import os
import random
import re
import resource
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import timeit

import httpx2
from sqlalchemy import func, select

from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access import service as auth
from muhur.core.access.guards import STAFF_COOKIE
from muhur.core.access.models import Staff
from muhur.core.tables.models import ImportRun
from muhur.desks.water.homes.models import Meter, MeterIndex
from muhur.runtime.opening import open_database
from scripts.benchmarks import event_intake, without
from scripts.testbed.running import environment

REAL_READINGS = Path(__file__).resolve().parents[3] / "shared/data/inspected-bills/readings.csv.gz"
READINGS_PER_HOME = 12
IDLE_SECONDS = 8

History = list[tuple[str, int]]


def histories() -> Iterator[History]:
    """Each is a first index and twelve readings."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    if REAL_READINGS.exists():
        with gzip.open(REAL_READINGS, "rt") as file:
            for row in csv.DictReader(file):
                found[row["serial"]][row["date"]] = int(row["index"])
    else:
        print("There is no ../shared/data, so the readings are made up.")
        for start in range(30):
            days = (date(2020, 1, 1) + timedelta(days=start + 30 * month) for month in range(READINGS_PER_HOME + 1))
            found[str(start)] = {str(day): 9 * month for month, day in enumerate(days)}
    return cycle(
        [sorted(one.items())[: READINGS_PER_HOME + 1] for one in found.values() if len(one) > READINGS_PER_HOME]
    )


def write_files(folder: Path, homes: int) -> dict[str, Path]:
    dice, enrolments, readings = random.Random(1), [], []
    for number, ((first_day, first), *later) in zip(range(homes), histories(), strict=False):
        serial, place = f"SN-{dice.randrange(10**6):06}-{number}", f"Çınar Sokak {number},Üsküdar"
        enrolments.append(f"Ayşe Yılmaz {number},A{number},{serial},{first},8,{first_day},{place},0532{number:07}")
        readings += [f"{serial},{day},{index}" for day, index in later]
    headers = "name,reference,serial,first_index,wheels,date,address,district,phone", "serial,date,index"
    files = {kind: folder / f"{kind}.csv" for kind in ("enrolments", "readings")}
    for file, header, rows in zip(files.values(), headers, (enrolments, readings), strict=True):
        dice.shuffle(rows)
        file.write_text("\n".join([header, *rows, ""]))
    return files


def peer(settings: Settings, file: Path) -> float:
    """Seconds for `executemany` of the file's rows into a table with one index."""
    started = time.perf_counter()
    with open_database(settings) as db, db.write() as session, file.open() as opened:
        header, *rows = csv.reader(opened)
        cursor, marks = session.connection().connection.cursor(), ["?" if db.is_sqlite else "%s"] * len(header)
        cursor.execute(f"CREATE TABLE peer ({', '.join(f'c{n} text' for n in range(len(header)))})")
        cursor.execute("CREATE INDEX peer_index ON peer (c0)")
        cursor.executemany(f"INSERT INTO peer VALUES ({', '.join(marks)})", rows)
    seconds = time.perf_counter() - started
    with open_database(settings) as db, db.write() as session:
        session.connection().exec_driver_sql("DROP TABLE peer")
    return seconds


def during(port: int, key: str, work: Callable[[], None]) -> tuple[float, list[float]]:
    """The seconds that the work took, and the events' waits meanwhile."""
    seconds = list[float]()
    waits = event_intake.waits_during(port, key, lambda: seconds.append(timeit(work, number=1)))
    return seconds[0], waits


def p99(waits: list[float]) -> float:
    return event_intake.milliseconds(waits, 99)


def by_command(variables: dict[str, str], kind: str, file: Path) -> None:
    command = [sys.executable, "-m", "muhur", "import", kind, str(file)]
    if (done := subprocess.run(command, env=variables, capture_output=True, text=True, check=False)).returncode:
        raise SystemExit(done.stderr)


def by_page(settings: Settings, port: int, secret: str, kind: str, file: Path) -> None:
    """The preview, and then the import."""
    with httpx2.Client(base_url=f"http://127.0.0.1:{port}", cookies={STAFF_COOKIE: secret}, timeout=120) as client:
        path, files = f"/app/staff/files/{kind}", {"file": file.read_bytes()}
        fields = {"csrf": re.findall(r'name="csrf" value="([^"]+)"', client.get(path).text)[0]}
        client.headers["Accept"] = "application/json"
        preview = client.post(path, data=fields, files=files).json()["show"]
        fields["previewed"] = re.findall(r'name="previewed" value="(\w+)"', preview)[0]
        client.post(path, data=fields, files=files).raise_for_status()
    with open_database(settings) as db:
        while True:
            with db.read() as session:
                if not session.scalar(select(ImportRun.id).where(ImportRun.finished_at.is_(None))):
                    return
            time.sleep(0.2)


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(folder: Path, options: argparse.Namespace, variables: dict[str, str]) -> None:
    files, data = write_files(folder, options.homes), folder / "data"
    os.environ.update(variables)
    key = event_intake.prepare(data, options.stored, variables.get("MUHUR_DATABASE_URL"))
    settings = Settings(data_dir=data)
    peers = {kind: peer(settings, file) for kind, file in files.items()}
    with open_database(settings) as db, db.write() as session:
        session.add(clerk := Staff(username="clerk", role=Role.CLERK, password_hash=""))
        session.flush()
        secret = auth.sign_in(session, staff_id=clerk.id)
    with event_intake.running(without.SERVE, data, WITHOUT=options.without, **variables) as port:
        os.sync()
        during(port, key, partial(time.sleep, 4))
        idle = p99(during(port, key, partial(time.sleep, IDLE_SECONDS))[1])
        print(f"No import: events' p99 {idle:.0f} ms.")
        way = (
            partial(by_page, settings, port, secret)
            if options.page
            else partial(by_command, environment(data, **variables))
        )
        for turn in ("First", "Second"):
            total, all_waits = 0.0, list[float]()
            for kind, file in files.items():
                before = processor_seconds()
                seconds, waits = during(port, key, partial(way, kind, file))
                used = "" if options.page else f", {processor_seconds() - before:.1f} s of the command's processor time"
                print(
                    f"{turn} import of {kind}: {seconds:.1f} s{used}, {seconds / peers[kind]:.0f} times the peer's "
                    f"{peers[kind]:.2f} s; events' p99 {p99(waits):.0f} ms, longest {1000 * waits[-1]:.0f} ms."
                )
                total, all_waits = total + seconds, sorted(all_waits + waits)
            print(
                f"Both: {total:.1f} s; p99 {p99(all_waits):.0f} ms, {p99(all_waits) / idle:.1f} times that with none."
            )
    with open_database(settings) as db, db.read() as session:
        stored = [session.scalar(select(func.count()).select_from(model)) for model in (Meter, MeterIndex)]
    if stored != [options.homes, options.homes * (READINGS_PER_HOME + 1)]:
        raise SystemExit(f"{stored[0]} meters and {stored[1]} indexes are stored, which is not what the files have")
    print(f"Load {os.getloadavg()[0]:.1f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homes", type=int, default=20_000)
    parser.add_argument("--stored", type=int, default=100_000, help="events stored beforehand")
    parser.add_argument("--postgresql", action="store_true")
    parser.add_argument("--page", action="store_true", help="preview and import by the upload page, not by the command")
    parser.add_argument("--without", choices=without.PIECES, default="nothing", help="a piece of the server's tuning")
    options = parser.parse_args()
    with TemporaryDirectory() as name, event_intake.databases(options.postgresql) as new_database:
        url = new_database()
        measure(Path(name), options, {"MUHUR_DATABASE_URL": url} if url else {})


if __name__ == "__main__":
    main()
