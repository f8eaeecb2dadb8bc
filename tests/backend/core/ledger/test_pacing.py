import pytest

from muhur.core.chain import embedded, outbox
from muhur.core.ledger import pacing, proofs
from muhur.core.ledger.models import Checkpoint
from muhur_oracle.chain import node
from tests import desks

pytestmark = pytest.mark.slow


def test_the_built_in_chain_takes_checkpoints_slowly_once_its_allowance_is_used(world, monkeypatch):
    program, settings = world.program(), world.platform.settings

    def is_sealed_at_once():
        desks.send(program)
        for _ in range(4):
            world.chain_work.step()
        with world.db.read() as session:
            return not proofs.unsealed_since(session) or outbox.is_busy(session)

    world.settle()
    monkeypatch.setattr(pacing, "FIRST_ALLOWANCE", len(world.all(Checkpoint)))
    assert is_sealed_at_once(), "a node that the settings name has no allowance"
    world.settle()
    settings.rpc_url = None
    assert not is_sealed_at_once()
    world.travel(seconds=pacing.SLOW_SECONDS)
    world.settle()
    assert not is_sealed_at_once()

    world.travel(seconds=3 * pacing.SLOW_SECONDS)  # A quiet time saves up the allowance.
    world.settle()
    assert is_sealed_at_once()
    world.settle()
    assert not is_sealed_at_once()


def test_the_built_in_chain_keeps_every_block_but_only_the_states_that_confirmations_need(tmp_path):
    with embedded.embedded_chain(tmp_path, confirmations=20) as url:
        w3 = node.connect(url)
        w3.manager.request_blocking("anvil_mine", [60])
        rich = w3.eth.accounts[0]
        assert w3.eth.get_balance(rich, 60 - 30) and w3.eth.get_block(1)
        with pytest.raises(node.NODE_ERRORS):
            w3.eth.get_balance(rich, 60 - 40)
