import gc
from urllib.parse import urlsplit

import brownie
import pytest
from brownie.network.rpc import anvil as backend

from muhur_oracle.chain.anvil import Anvil
from tests.contracts.world import World


def pytest_configure(config):
    """Brownie attaches to a chain of our own, on a free port, that knows no opcode newer than the compiler's target."""
    anvil = Anvil(extra_args=["--hardfork", "paris"]).start()
    config.add_cleanup(anvil.stop)
    brownie._config.CONFIG.networks["anvil"]["cmd_settings"]["port"] = urlsplit(anvil.url).port

    # Brownie's wrappers of these two read the whole call stack, after every transaction, only to warn falsely about
    # their caller.
    brownie.rpc.snapshot = backend.snapshot
    brownie.rpc.revert = backend.revert


@pytest.fixture(scope="session")
def deployed():
    world = World()
    brownie.chain.snapshot()
    gc.freeze()  # Brownie collects garbage at every revert, and need not search the compiled project each time
    return world


@pytest.fixture(autouse=True)
def world(deployed):
    """A fresh deployment, in which the citizen has deposited 1,000 lira."""
    yield deployed
    brownie.chain.revert()


@pytest.fixture
def ledger(world):
    return world.ledger


@pytest.fixture
def vault(world):
    return world.vault


@pytest.fixture
def rewards(world):
    return world.rewards
