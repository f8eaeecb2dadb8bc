import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest

from muhur.core.chain import outbox
from muhur.core.chain.models import Attempt, ChainAction, ChainLog, Transaction
from muhur.core.chain.sender import Sender
from muhur.core.chain.startup import join
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain import node
from scripts.testbed.postgres import free_port
from scripts.testbed.readings import report
from scripts.testbed.running import environment
from scripts.testbed.wallet import Wallet
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow

KILLED_BEFORE_BROADCAST = """
import os, signal
from muhur.core.chain.sender import Sender
from muhur.runtime.opening import load_settings, open_platform
from muhur.runtime.server import connected

Sender._broadcast = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
with open_platform(load_settings()) as platform, connected(platform, embed=False):
    Sender(platform).step()
"""


def slashes(world):
    return [log.arguments["amount"] for log in world.all(ChainLog, ChainLog.event == "DepositSlashed")]


def evidence(world):
    return world.all(ChainAction, ChainAction.function == "submitFraudEvidence")


def attempts(world):
    (transaction,) = world.all(Transaction, Transaction.action_id == evidence(world)[0].id)
    return world.all(Attempt, Attempt.transaction_id == transaction.id)


@pytest.fixture
def critical(world):
    """A citizen whose hold is in the outbox, and nothing else."""
    citizen = world.citizen()
    world.settle()
    report(world, citizen, 1092)
    return citizen


def test_readings_sent_in_parallel_each_hold_once(world):
    citizens = [world.citizen() for _ in range(8)]
    with ThreadPoolExecutor(8) as pool:
        sending = [pool.submit(report, world, citizen, 1092) for citizen in citizens]
        while not all(future.done() for future in sending):
            world.chain_work.step()
    world.settle()
    assert slashes(world) == [250 * LIRA] * 8
    nonces = [transaction.nonce for transaction in world.all(Transaction)]
    assert nonces == list(range(len(nonces)))
    assert world.verify().replayed == 8


def test_a_stuck_transaction_is_raised_by_12_percent_until_it_is_mined(world, critical):
    world.rpc("evm_setAutomine", False)
    world.platform.settings.stuck_seconds = 0
    sender = Sender(world.platform)
    for _ in range(3):
        sender.step()
    fees = [attempt.fees for attempt in attempts(world)]
    assert len(fees) == 3
    assert all(later[name] >= earlier[name] * 1.12 for earlier, later in pairwise(fees) for name in earlier)
    world.rpc("evm_mine")
    world.rpc("evm_setAutomine", True)
    world.settle()
    assert (evidence(world)[0].transaction_hash, slashes(world)) == (attempts(world)[-1].hash, [250 * LIRA])


def test_an_earlier_attempt_that_is_mined_is_recognised(world, critical):
    world.rpc("evm_setAutomine", False)
    world.platform.settings.stuck_seconds = 0
    sender = Sender(world.platform)
    sender.step()
    sender.step()
    world.rpc("anvil_dropAllTransactions")
    world.rpc("evm_setAutomine", True)
    world.chain.w3.eth.wait_for_transaction_receipt(world.chain.w3.eth.send_raw_transaction(attempts(world)[0].raw))
    world.settle()
    assert (evidence(world)[0].transaction_hash, slashes(world)) == (attempts(world)[0].hash, [250 * LIRA])


def test_fees_stop_at_the_cap(world, critical):
    world.rpc("evm_setAutomine", False)
    world.platform.settings.stuck_seconds, world.platform.settings.max_fee_gwei = 0, 3
    sender = Sender(world.platform)
    for _ in range(15):
        sender.step()
    assert 2.6e9 < attempts(world)[-1].fees["maxFeePerGas"] <= 3e9


def test_a_kill_between_storing_and_broadcasting_loses_nothing(world, critical):
    settings = world.platform.settings
    variables = environment(settings.data_dir, rpc_url=world.chain.public_url, database_url=settings.database)
    assert subprocess.run([sys.executable, "-c", KILLED_BEFORE_BROADCAST], env=variables).returncode == -9
    (stored,) = attempts(world)
    assert world.standing(critical).held == 0
    world.settle()
    assert (evidence(world)[0].transaction_hash, slashes(world)) == (stored.hash, [250 * LIRA])


def test_a_nonce_that_someone_else_spent_is_given_up(world, critical, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Sender, "_broadcast", lambda *_: None)
        Sender(world.platform).step()
    world.transact(Wallet(world.chain.oracle, world.chain.w3), "DepositToken", "mint", critical.wallet.address, 1)
    world.settle()
    assert (evidence(world)[0].state, slashes(world)) == ("mined", [250 * LIRA])


def test_a_decision_that_is_ordered_twice_slashes_once(world, critical):
    with world.db.write() as session:
        outbox.order(session, "DepositVault", "submitFraudEvidence", *evidence(world)[0].arguments)
    world.settle()
    assert [(action.state, action.error) for action in evidence(world)] == [
        ("mined", None),
        ("refused", "EvidenceAlreadyRecorded"),
    ]
    assert slashes(world) == [250 * LIRA]


def test_an_action_waits_for_a_role_that_was_taken_away(world, critical):
    role = (world.chain.view("DepositVault", "AI_VERIFIER_ROLE"), world.chain.oracle.address)
    world.transact(world.admin, "DepositVault", "revokeRole", *role)
    world.chain_work.step()
    assert evidence(world)[0].state == "waiting"
    world.transact(world.admin, "DepositVault", "grantRole", *role)
    world.travel(minutes=1)
    world.settle()
    assert slashes(world) == [250 * LIRA]


def test_with_the_chain_down_readings_are_taken_and_everything_catches_up_once(world):
    citizen = world.citizen()
    world.settle()
    world.platform.connected = join(world.platform.settings, world.db, f"http://127.0.0.1:{free_port()}", None)
    page = report(world, citizen, 1092)
    citizen.do(f"{page}/drop/confirm")
    with pytest.raises(node.NODE_ERRORS):
        ChainWork(world.platform).step()
    assert "50% of your deposit is being put on hold" in citizen.read(page)
    assert "500.00" in citizen.read("/app/me/deposit")
    assert citizen.submit("/app/me/deposit", amount="5").json()["code"] == "chain_unavailable"

    world.platform.connected = world.chain
    world.settle()
    assert (slashes(world), world.standing(citizen).anomalyConfirmed) == ([250 * LIRA], True)
    assert world.verify().replayed == 1
