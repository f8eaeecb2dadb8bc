"""What the doctor says of a ledger that does not advance."""

from datetime import timedelta

import pytest

from muhur.base import clock
from muhur.core.chain.indexer import Indexer
from muhur.runtime.maintenance import chain_checks
from muhur.runtime.worker import presence
from scripts.testbed import proxy
from tests import desks

pytestmark = pytest.mark.slow


def troubles(world, **settings):
    found = chain_checks.examine(world.platform.settings.model_copy(update=settings), world.db)
    return [f"{each.status} {each.check}: {each.found}" for each in found if each.status != "ok"]


def test_the_doctor_fails_on_a_ledger_that_a_running_server_does_not_seal(world, monkeypatch):
    world.settle()
    desks.send(world.program())
    assert troubles(world) == []

    later = clock.now() + timedelta(minutes=6, seconds=10)
    monkeypatch.setattr(clock, "now", lambda: later)
    (stopped,) = troubles(world)
    assert stopped.startswith("warning ledger") and stopped.endswith("none more for 6 minutes")
    presence.report(world.db, "sample")
    assert troubles(world) == [stopped.replace("warning", "failed")]
    assert troubles(world, seal_seconds=600) == []
    cause, failure = troubles(world, confirmations=1)
    assert "no block was mined for 6 minutes" in cause and failure.startswith("failed ledger")


@pytest.mark.sqlite_only
def test_the_doctor_names_a_copy_that_began_too_late_and_a_node_without_the_confirmed_state(world):
    right = world.chain.deployment
    world.chain.deployment = right.model_copy(update={"first_block": right.first_block + 1})
    Indexer(world.platform).step()
    found = [each for each in troubles(world) if not (each.startswith("warning ledger") and "none more for" in each)]
    assert found == ["failed ledger: the copy of the chain lacks the ledger's deployment, in block 1"]

    def only_the_newest_state(method, params, forward):
        is_old = method == "eth_call" and params[1] != "latest"
        return proxy.error("missing trie node", code=-32000) if is_old else forward(method, params)

    with proxy.Proxy(world.chain.public_url, only_the_newest_state) as between:
        url = type(world.platform.settings.rpc_url)(between.url)
        assert "lacks the state of the last confirmed block, 3" in troubles(world, rpc_url=url, confirmations=3)[-1]
