"""The time and memory of `muhur credit run` on a made-up bank: `credit_batch.py [ACCOUNTS]`.

Each account has 50 transactions, a third have a loan, a fifth a term deposit, and one in fifty spams. It is the first
run, so every account gets a decision and a ledger entry. Placing the entries in the tree is the server's work, and is
timed after it. The peer only reads the same transactions, with the standard library's sqlite3.
"""

import argparse
import json
import os
import resource
import sqlite3
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from muhur.base.settings import Settings
from muhur.core.ledger import tree
from muhur.runtime.opening import open_platform
from muhur_oracle.judges.credit_facts import INCOMING, OUTGOING

AS_OF = date(2026, 6, 30)
TODAY, NOW = AS_OF.toordinal(), "2026-07-01 00:00:00.000000"
MORNING = int(datetime(2026, 6, 30, 6, tzinfo=UTC).timestamp())
EACH = 50


def day(ago: int) -> str:
    return date.fromordinal(TODAY - ago).isoformat()


def transactions(accounts: range, dice: Random) -> Iterator[tuple[object, ...]]:
    for key in accounts:
        for number in range(EACH):
            if key % 50 == 0:
                ago, second, kind, amount = 0, 20 * number, "deposit", 50_000
            else:
                ago, second, kind = dice.randrange(120), dice.randrange(40_000), dice.choice(INCOMING + OUTGOING)
                amount = dice.randrange(10_000, 2_000_000) * (1 if kind in INCOMING else -1)
            yield key, str(number), TODAY - ago, MORNING - ago * 86_400 + second, kind, amount


def fill(file: Path, size: int) -> None:
    """Straight into the tables: taking records in is not what is timed."""
    keys, dice = range(1, size + 1), Random(0)
    tables = {
        "people (id, created_at, name, search_name, subject)": (
            (n, NOW, "Sample", "sample", f"{n:032x}") for n in keys
        ),
        "credit_accounts (id, created_at, reference, person_id, opened_on, opening_balance)": (
            (n, NOW, str(n), n, day(dice.randrange(400, 2000)), 10_000_000) for n in keys
        ),
        "credit_transactions (account_id, reference, day, moment, type, amount)": transactions(keys, dice),
        "credit_loans (id, created_at, reference, account_id, granted_on, amount)": (
            (n, NOW, str(n), n, day(200), 6_000_000) for n in keys[::3]
        ),
        "credit_instalments (loan_id, due_on, amount, paid_on)": (
            (n, day(ago), 500_000, day(ago) if ago > 0 and dice.random() < 0.95 else None)
            for n in keys[::3]
            for ago in range(170, -190, -30)
        ),
        "credit_term_deposits (created_at, reference, account_id, opened_on, matures_on, amount)": (
            (NOW, str(n), n, day(100), day(-80), 1_000_000) for n in keys[::5]
        ),
    }
    with closing(sqlite3.connect(file)) as db, db:
        for table, rows in tables.items():
            db.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * (table.count(',') + 1))})", rows)


def main(size: int) -> None:
    with TemporaryDirectory() as folder, open_platform(Settings(data_dir=Path(folder), database_url=None)) as platform:
        fill(platform.settings.sqlite_file, size)
        command = [sys.executable, "-m", "muhur", "credit", "run", "--as-of", str(AS_OF), "--json"]
        environment = {**os.environ, "MUHUR_DATA_DIR": folder, "MUHUR_DATABASE_URL": ""}
        started = time.perf_counter()
        report = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
        scored, used = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        entries, grown = 0, 1
        while grown:
            with platform.db.write() as session:
                entries += (grown := tree.grow(session))
        placed = time.perf_counter()
        with closing(sqlite3.connect(platform.settings.sqlite_file)) as db:
            deque(db.execute("SELECT account_id, day, moment, type, amount FROM credit_transactions"), maxlen=0)
        print(
            f"{report['scanned']:,} accounts, {size * EACH:,} transactions, {report['spam']['accounts']:,} spam\n"
            f"the run: {scored - started:.1f} s ({used.ru_utime + used.ru_stime:.1f} s of processor), "
            f"{used.ru_maxrss / 1024:.0f} MB\n"
            f"placing {entries:,} entries in the tree: {placed - scored:.1f} s\n"
            f"peer, only reading the transactions: {time.perf_counter() - placed:.1f} s\n"
            f"load: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("accounts", type=int, nargs="?", default=100_000)
    main(parser.parse_args().accounts)
