import pytest

from muhur.base.feature import Feature, Listener
from muhur.core.chain.models import ChainLog
from muhur.core.people.models import Person
from muhur.shared.messages.models import Notification
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow


def events(world, citizen):
    return [log.event for log in world.all(ChainLog, ChainLog.wallet == citizen.wallet.address)]


@pytest.mark.parametrize("new_blocks", [0, 20], ids=["shorter chain", "longer chain"])
def test_a_reorg_is_rewound_and_what_it_took_is_sent_again(world, new_blocks):
    citizen = world.citizen()
    world.settle()
    fork = world.rpc("evm_snapshot")
    citizen.do("/app/me/deposit", amount="300")
    report(world, citizen, 1092)
    world.settle()
    assert "400.00 tTRY" in citizen.read("/app/me")

    world.rpc("evm_revert", fork)
    world.rpc("anvil_mine", new_blocks)
    world.settle()
    assert world.standing(citizen).held == 250 * LIRA
    assert "Deposit 250.00 tTRY" in citizen.read("/app/me")
    assert sorted(events(world, citizen)) == ["DepositSlashed", "Deposited", "FraudEvidenceSubmitted"]
    assert len(world.all(Notification, Notification.code == "held")) == 1
    assert world.verify().replayed == 1


def test_a_deposit_that_a_reorg_took_leaves_the_copy(world):
    fork = world.rpc("evm_snapshot")
    citizen = world.citizen()
    world.settle()
    world.rpc("evm_revert", fork)
    world.settle()
    assert "Deposit 0.00 tTRY" in citizen.read("/app/me")
    assert events(world, citizen) == []


def test_blocks_count_only_after_their_confirmations(world):
    world.platform.settings.confirmations = 10
    world.rpc("anvil_mine", 10)  # By now Anvil may have dropped the state of the deployment's blocks.
    citizen = world.citizen()
    world.chain_work.step()
    assert events(world, citizen) == []
    world.rpc("anvil_mine", 10)
    world.chain_work.step()
    assert events(world, citizen) == ["Deposited"]


def test_a_reason_that_is_not_text_does_not_stop_the_indexer(world):
    citizen, approver = world.citizen(deposit=0), world.staff("approver", duty="recycling_inspector")
    call = world.chain.call("RecyclingRewards", "confirmRecyclingFraud", citizen.wallet.address, "ZZZZ")
    approver.wallet.transact({**call, "data": call["data"].replace(b"ZZZZ".hex(), "ff00fe41")})
    world.settle()
    (ban,) = world.all(ChainLog, ChainLog.event == "RecyclingFraudConfirmed")
    assert ban.arguments["reason"] == "\ufffd\ufffd\ufffdA"
    assert world.verify().not_replayed == 0


def test_a_listener_that_fails_is_reported_and_leaves_nothing_half_done(world, caplog):
    def fail(platform, session, log):
        session.add(Person(name="half done"))
        session.flush()
        raise KeyError("unforeseen")

    world.platform.features = [
        *world.platform.features,
        Feature(listeners=[Listener("DepositVault", "Deposited", fail)]),
    ]
    citizen = world.citizen()
    world.settle()
    assert (events(world, citizen), len(world.all(Person))) == (["Deposited"], 1)
    assert "could not be acted on" in caplog.text
