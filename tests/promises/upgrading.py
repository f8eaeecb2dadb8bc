"""What a release stored, opened by today's code as an operator would open it."""

import json
import shutil
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import text

from scripts.keep_release import receiver
from scripts.keep_release.visitors import Visitor
from scripts.testbed.running import muhur
from tests.promises.losses import rows
from tests.promises.releases import kept, unpack
from tests.server import Server


@dataclass
class Upgraded:
    stored: Path
    """The unpacked archive, which nothing has opened."""
    held: dict
    pending: dict
    answers: dict
    database_url: str
    rows_before_work: dict
    """After the migration, and before any job has run."""
    server: Server
    api: Visitor
    webhooks: list

    def sql(self, query, url=None):
        with rows.engine(url or self.database_url).connect() as connection:
            return connection.execute(text(query)).all()

    def get(self, route):
        return self.api.get(route).json()


def succeeds(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def upgraded(release, folder, postgresql_url=None):
    """On SQLite the data folder is opened as it is. PostgreSQL gets the backup."""
    stored, held = unpack(release, folder / "stored"), kept(release, "held")
    data, settings = folder / "data", {"seal_seconds": 0, "webhook_networks": receiver.NETWORK}
    if postgresql_url:
        settings["database_url"] = postgresql_url
        succeeds(muhur(data, "restore", stored / "backup", **settings))
    else:
        shutil.copytree(stored / "data", data)
        succeeds(muhur(data, "keys", "list"))
        # Once a workflow that is older than a day has ended, it is forgotten before a test can see how it ended.
        _execute(
            f"sqlite:///{data}/jobs.sqlite", "UPDATE workflow_status SET created_at = :value", int(time.time() * 1000)
        )
    url = postgresql_url or f"sqlite:///{data}/muhur.sqlite"
    rows_before_work = rows.read(url)
    with receiver.receiving() as (webhook_url, webhooks):
        _execute(url, "UPDATE webhook_endpoints SET url = :value", webhook_url)
        with Server(data, **settings) as server, Visitor(server.url, held["api_keys"]["admin"]) as api:
            answers = json.loads((stored / "answers.json").read_bytes())
            yield Upgraded(
                stored, held, kept(release, "pending"), answers, url, rows_before_work, server, api, webhooks
            )


def _execute(url, statement, value):
    with rows.engine(url).begin() as connection:
        connection.execute(text(statement), {"value": value})
