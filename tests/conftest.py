"""Real parts for every test: one Anvil, and a fresh SQLite file or PostgreSQL database."""

import os
import shutil
import threading
import time
from contextlib import ExitStack, contextmanager
from copy import copy
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from pydantic import SecretStr

from muhur.base.settings import Settings
from muhur.core.chain import local
from muhur.core.chain.startup import join
from muhur.runtime.opening import open_platform
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, development_account
from scripts.testbed.carriers import Gateway
from scripts.testbed.postgres import Postgres
from tests.chain_state import restored
from tests.shortcuts import plain_http, read_each_picture_once
from tests.world import World


def pytest_generate_tests(metafunc):
    if "database" in metafunc.fixturenames:
        is_sqlite_only = metafunc.definition.get_closest_marker("sqlite_only")
        postgresql = pytest.param("postgresql", marks=pytest.mark.postgresql)
        both = [postgresql] if metafunc.definition.get_closest_marker("postgresql") else ["sqlite", postgresql]
        metafunc.parametrize("database", ["sqlite"] if is_sqlite_only else both)


def pytest_itemcollected(item):
    if "postgres" in item.fixturenames:
        item.add_marker(pytest.mark.postgresql)


@pytest.fixture(scope="session")
def deployed():
    with Anvil() as anvil:
        w3 = node.connect(anvil.url, timeout=60)
        yield anvil.url, w3, local.deploy(w3, development_account(1).address, {})["Ledger"]


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def gateway(world):
    """The world sends its texts here, at any hour."""
    with Gateway() as server:
        world.platform.settings.sms_url, world.platform.settings.text_hours = SecretStr(server.url), "0-24"
        yield server


@pytest.fixture
def receiver(monkeypatch):
    """A server of the test's own, which answers with the statuses that it is given and then with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.received.append((dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.send_header("Location", "/elsewhere")
            self.send_header("Retry-After", server.retry_after)
            while server.is_slow:
                self.flush_headers()
                self.send_header("X-Wait", "a little")
                time.sleep(0.02)
            self.end_headers()

    monkeypatch.setenv("MUHUR_WEBHOOK_NETWORKS", "127.0.0.1/32")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.statuses, server.url = [], [], f"http://127.0.0.1:{server.server_port}/hook"
        server.retry_after, server.is_slow = "", False
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.is_slow = False
        server.shutdown()


@contextmanager
def _first_start(deployed, **settings):
    url, _, ledger = deployed
    with open_platform(Settings(rpc_url=url, ledger_address=ledger, **settings)) as platform:
        chain = join(platform.settings, platform.db, url, url)
    assert chain.contracts  # Building them takes a tenth of a second.
    with plain_http(chain.w3):
        yield chain


@pytest.fixture(scope="session")
def sqlite_template(deployed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    with _first_start(deployed, data_dir=folder) as chain:
        yield folder / "muhur.sqlite", chain


@pytest.fixture(scope="session")
def postgresql_template(deployed, postgres, tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    with postgres.database() as url, _first_start(deployed, data_dir=folder, database_url=url) as chain:
        yield url.rpartition("/")[2], chain


@pytest.fixture(scope="session")
def _read_text(tmp_path_factory):
    """`.ci/run` names one new folder for all workers of both rounds."""
    return Path(os.environ.get("READ_TEXT_DIR") or tmp_path_factory.mktemp("text"))


@pytest.fixture
def world(request, database, deployed, tmp_path, monkeypatch):
    """An installation after its first start. Every test that takes it runs on both databases."""
    url, w3, ledger = deployed
    settings = {"data_dir": tmp_path / "data", "rpc_url": url, "ledger_address": ledger, "seal_seconds": 0}
    template, chain = request.getfixturevalue(f"{database}_template")
    read_each_picture_once(monkeypatch, request.getfixturevalue("_read_text"))
    with ExitStack() as cleanup:
        if database == "postgresql":
            settings["database_url"] = cleanup.enter_context(request.getfixturevalue("postgres").database(template))
        else:
            settings["data_dir"].mkdir()
            shutil.copy(template, settings["data_dir"])
        cleanup.enter_context(restored(w3))
        platform = cleanup.enter_context(open_platform(Settings(**settings)))
        platform.connected = copy(chain)
        world = World(platform, monkeypatch)
        world.rpc("evm_setTime", world.real_time())
        yield world
