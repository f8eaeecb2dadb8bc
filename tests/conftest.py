"""Real parts for every test: one Anvil, and a fresh SQLite file or PostgreSQL database."""

import shutil
from contextlib import ExitStack

import pytest

from muhur.chain.startup import join
from muhur.opening import open_platform
from muhur.settings import Settings
from muhur_oracle.chain import node
from muhur_oracle.chain.anvil import Anvil, development_account
from muhur_oracle.chain.deployment import deploy
from tests.postgres import Postgres
from tests.world import World


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="run every test of the service on PostgreSQL")


@pytest.fixture(scope="session")
def deployed():
    with Anvil() as anvil:
        w3 = node.connect(anvil.url, timeout=60)
        yield anvil.url, w3, deploy(w3, development_account(0), development_account(1).address)["Ledger"]


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    settings = Settings(data_dir=tmp_path_factory.mktemp("migrated"))
    with open_platform(settings):
        pass
    return settings.sqlite_file


@pytest.fixture
def database(request):
    """A test that says `@on_both_databases` runs on each; the others on SQLite, or with --postgres on PostgreSQL."""
    return getattr(request, "param", "postgresql" if request.config.getoption("--postgres") else "sqlite")


@pytest.fixture
def world(request, database, deployed, migrated, tmp_path, monkeypatch):
    url, w3, ledger = deployed
    settings = {"data_dir": tmp_path / "data", "rpc_url": url, "ledger_address": ledger, "seal_seconds": 0}
    with ExitStack() as cleanup:
        if database == "postgresql":
            settings["database_url"] = cleanup.enter_context(request.getfixturevalue("postgres").database())
        else:
            settings["data_dir"].mkdir()
            shutil.copy(migrated, settings["data_dir"])
        snapshot = w3.manager.request_blocking("evm_snapshot", [])
        platform = cleanup.enter_context(open_platform(Settings(**settings)))
        platform.connected = join(platform.settings, platform.db, url, url)
        world = World(platform, monkeypatch)
        world.rpc("evm_setTime", world.real_time())
        yield world
        w3.manager.request_blocking("evm_setAutomine", [True])
        w3.manager.request_blocking("anvil_dropAllTransactions", [])
        w3.manager.request_blocking("evm_revert", [snapshot])
