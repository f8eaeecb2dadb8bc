"""Several processes on one PostgreSQL."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from muhur.base.database.engine import Database
from muhur.base.settings import Settings
from muhur.runtime import server
from muhur.runtime.maintenance import connection_checks
from muhur.runtime.worker import presence
from muhur.runtime.worker.models import Worker
from scripts.testbed.running import environment, eventually
from tests.chain_state import restored
from tests.desks import add_rule, send
from tests.server import Server

# A worker with two pieces of work of its own: a schedule for every second, and a job that hangs at its first try.
WORKER = """
import os, sys, time
from datetime import timedelta
from pathlib import Path
from muhur.runtime.worker import leases
leases.LASTS = timedelta(seconds=4)
from dbos import DBOS
from muhur.base.feature import Feature, Job, Schedule
from muhur.runtime import server
from muhur.runtime.worker.threads import working
from muhur.runtime.opening import load_settings, open_platform

folder, name = Path(sys.argv[1]), sys.argv[2]

def note(file, line):
    with (folder / file).open("a") as notes:
        notes.write(line + "\\n")

def hang_once(_platform, _id):
    is_first = not (folder / "tries").exists()
    note("tries", name)
    time.sleep(3600 * is_first)
    note("done", name)

job = Job("sample", lambda *_: [1] * ((folder / "due").exists() and not (folder / "done").exists()), hang_once)
tick = Schedule("tick", "* * * * * *", lambda _: note("ticks", DBOS.workflow_id))
with open_platform(load_settings()) as platform, server.connected(platform, embed=False):
    platform.features = [*platform.features, Feature(jobs=[job], schedules=[tick])]
    with working(platform, name):
        note("started", name)
        server.wait()
"""


def test_a_schedule_fires_once_and_a_dead_workers_job_is_taken_over(tmp_path, postgres, deployed):
    def notes(file):
        return (tmp_path / file).read_text().split() if (tmp_path / file).exists() else []

    url, w3, ledger = deployed
    with ExitStack() as cleanup:
        cleanup.enter_context(restored(w3))
        variables = environment(
            tmp_path, database_url=cleanup.enter_context(postgres.database()), rpc_url=url, ledger_address=ledger
        )
        workers = {}
        for name in ("first", "second"):
            workers[name] = cleanup.enter_context(
                subprocess.Popen([sys.executable, "-c", WORKER, tmp_path, name], env=variables)
            )
            cleanup.callback(workers[name].kill)
        eventually(lambda: len(notes("started")) == 2, "both workers")
        fired = len(notes("ticks"))
        (tmp_path / "due").touch()
        eventually(lambda: notes("tries") and len(notes("ticks")) > fired + 6, "a job, and more than a lease of ticks")
        (dead,) = notes("tries")
        assert len(set(notes("ticks"))) == len(notes("ticks"))

        workers.pop(dead).kill()
        assert eventually(lambda: notes("done"), "the takeover") == list(workers)


def test_workers_of_one_folder_get_names_of_their_own_and_keep_them(tmp_path, monkeypatch):
    monkeypatch.setattr(server.logs, "start", lambda *_: None)
    settings = Settings(data_dir=tmp_path)
    with server.named_worker(settings) as first, server.named_worker(settings) as second:
        assert first != second
    with server.named_worker(settings) as again:
        assert again == first


def test_behind_pgbouncer_in_transaction_mode_events_are_decided_and_sealed(tmp_path, postgres, deployed):
    url, w3, ledger = deployed
    with restored(w3), postgres.database() as direct, postgres.pooled(direct) as pooled:
        settings = {"database_url": pooled, "rpc_url": url, "ledger_address": ledger, "seal_seconds": 0}
        with Server(tmp_path / "data", **settings) as running, running.api() as api:
            add_rule(api, "payments_1d_count_by_merchant >= 150", "PAYMENT_REVIEW")

            def send_one(number):
                return send(api, user_id=f"U{number % 9}", meta="merchant=M")["selected_action"]

            with ThreadPoolExecutor(8) as threads:
                assert list(threads.map(send_one, range(160))).count("PAYMENT_REVIEW") == 11
            tried = api.post("/backtests", json={}).json()["backtest_id"]
            eventually(lambda: api.get(f"/backtests/{tried}").json()["state"] == "done", "a job")
            eventually(lambda: "muhur_sealing_lag_entries 0.0" in api.get("/metrics").text, "the checkpoint")
        assert not re.search('"level": "(warning|error)"', running.output, re.IGNORECASE), running.output


def test_the_doctor_says_when_the_processes_may_open_more_connections_than_postgresql_allows(postgres):
    def finding(url, connections):
        settings = Settings(database_url=url, database_connections=connections)
        with closing(Database(settings.database)) as db:
            Worker.__table__.create(db.engine, checkfirst=True)
            for name in ("server", "server/requests", "worker"):
                presence.report(db, name)
            [found] = connection_checks.examine(settings, db)
        return found.status, found.found

    with postgres.database() as url, postgres.pooled(url) as pooled:
        assert finding(url, 9) == ("ok", "3 processes may open 27 of the 197 that PostgreSQL allows")
        assert finding(url, 66) == ("failed", "3 processes may open 198, and PostgreSQL allows 197")
        assert "PgBouncer" in finding(pooled, 66)[1]
