"""The client against the ways of real nodes, played by a proxy in front of Anvil."""

from contextlib import ExitStack, suppress

import pytest
from web3.exceptions import ContractLogicError

from muhur.base.refusals import SetupError
from muhur.core.chain import fees, reorgs
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import Attempt, ChainAction, ChainLog
from muhur.core.ledger.models import LedgerEntry
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain import node
from muhur_oracle.chain.provider import RateLimited
from scripts.testbed import proxy
from scripts.testbed.proxy import Proxy, Raw, error
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

LOG_LIMITS = {
    "Infura": error("query returned more than 10000 results", code=-32005),
    "another code": error("block range is too wide (maximum 1024)", code=-32603),
    "no code": error("range too large"),
    "a bare string": {"error": "too many blocks"},
    "HTTP 413": Raw(413),
    "a page of HTML": Raw(200, "<html>Gateway timeout</html>"),
    "a closed connection": proxy.HANG_UP,
}
DATA = "0x12345678" + "00" * 32


class OutsideChain(Chain):
    is_local = False


@pytest.fixture
def through(world):
    """From here on the service reaches the chain by a proxy, and takes it for one that others run."""
    with ExitStack() as cleanup:

        def connect(*quirks):
            between = cleanup.enter_context(Proxy(world.chain.public_url, *quirks))
            world.platform.connected = OutsideChain(
                node.connect(between.url), world.chain.deployment, world.chain.oracle, None
            )
            world.chain_work = ChainWork(world.platform)
            return between

        yield connect


@pytest.fixture
def critical(world):
    citizen = world.citizen()
    world.settle()
    report(world, citizen, 1092)
    return citizen


def keep_trying(world, rounds=4):
    for _ in range(rounds):
        with suppress(*node.NODE_ERRORS):
            world.chain_work.step()


def hold(world):
    (action,) = world.all(ChainAction, ChainAction.function == "submitFraudEvidence")
    return action


def test_a_proof_of_authority_chain_without_eip_1559_works(world, critical, through):
    through(*proxy.OLD_PRIVATE_CHAIN)
    world.settle()
    assert world.standing(critical).held == 250 * LIRA
    assert list(world.all(Attempt)[-1].fees) == ["gasPrice"]


def test_a_node_that_cannot_suggest_a_tip_gives_it_by_its_gas_price(world, through):
    through(proxy.answering(error("Method not found", code=-32601), "eth_maxPriorityFeePerGas"))
    w3 = world.platform.chain.w3
    tip = w3.eth.gas_price - w3.eth.get_block("latest")["baseFeePerGas"]
    assert fees.current(w3, 10**12)["maxPriorityFeePerGas"] == tip > 0


def test_where_gas_is_free_a_stuck_transaction_stays_free():
    assert fees.raised({"gasPrice": 0}, {"gasPrice": 0}, 10**12) == {"gasPrice": 0}


def test_any_refusal_of_a_log_range_shrinks_it(world, through):
    citizen = world.citizen()
    for name, refusal in LOG_LIMITS.items():
        with world.db.write() as session:
            reorgs.forget(world.platform, session, -1)
        through(proxy.limiting_logs(5, refusal))
        world.settle()
        assert [log.event for log in world.all(ChainLog, ChainLog.wallet == citizen.wallet.address)] == ["Deposited"], (
            name
        )


@pytest.mark.parametrize("answer", proxy.RATE_LIMITS.values(), ids=list(proxy.RATE_LIMITS))
def test_a_rate_limit_gets_its_pause(deployed, answer):
    with Proxy(deployed[0]) as between:
        w3 = node.connect(between.url)
        with between.having(proxy.answering(answer)), pytest.raises(RateLimited):
            w3.eth.estimate_gas({"to": deployed[2]})
        with pytest.raises(RateLimited):
            w3.eth.get_block("latest")
        assert between.calls.total() == 1
        with between.having(proxy.answering(answer, when=iter([True, False]).__next__)):
            assert node.connect(between.url, patient=True).eth.chain_id == 31337
        assert w3.eth.chain_id == 31337


def test_no_failure_of_the_node_is_taken_for_the_contracts_refusal(world, critical, through):
    between = through()
    for answer in (
        error("header not found", code=-32000, data=None),
        error("internal error", code=-32603, data={"trace": "0af3"}),
        error("transaction indexing is in progress", code=-32000, data="transaction indexing is in progress"),
        proxy.RATE_LIMITS["Infura"],
    ):
        with between.having(proxy.answering(answer, "eth_estimateGas")):
            keep_trying(world, 1)
        assert (hold(world).state, hold(world).error) == ("waiting", None)
    through()
    world.settle()
    assert world.standing(critical).held == 250 * LIRA


@pytest.mark.parametrize(
    "answer",
    [
        error("execution reverted", code=3, data=DATA),
        error("Execution reverted", code=-32000, data=DATA),
        error("VM execution error.", code=-32015, data=f"Reverted {DATA}"),
        error(f"Reverted {DATA}", code=-32015),
        error("VM Exception: reverted with an unrecognized custom error", code=-32603, data={"data": DATA}),
    ],
    ids=["geth", "Besu", "Nethermind", "Nethermind, in the message", "Hardhat"],
)
def test_a_revert_keeps_its_data_in_every_dialect(deployed, answer):
    with Proxy(deployed[0], proxy.answering(answer)) as between, pytest.raises(ContractLogicError) as raised:
        node.connect(between.url).eth.call({"to": deployed[2]})
    assert raised.value.data == DATA


def test_a_refusal_counts_only_once_a_named_block_confirms_it(world, critical, through):
    with through().having(proxy.answering(error("execution reverted", code=3, data=DATA), "eth_estimateGas")):
        keep_trying(world)
    assert hold(world).state == "waiting"
    world.travel(seconds=5)
    world.settle()
    assert hold(world).state == "mined"


def test_a_refusal_that_a_reorg_took_is_tried_again(world, critical):
    fork, action = world.rpc("evm_snapshot"), hold(world)
    thief = type(world.admin)(world.chain.oracle, world.chain.w3)
    world.transact(thief, action.contract, action.function, *action.arguments[:3], 0)
    world.settle()
    assert (hold(world).state, world.standing(critical).held) == ("refused", 0)
    world.rpc("evm_revert", fork)
    world.settle()
    assert (hold(world).state, world.standing(critical).held) == ("mined", 250 * LIRA)


def test_a_node_that_lags_is_no_reorg(world, through):
    head = world.chain.w3.eth.block_number
    world.staff("inspector", "inspector")
    world.settle()
    logs, entries = [log.id for log in world.all(ChainLog)], len(world.all(LedgerEntry))
    with through().having(proxy.lagging(head)), pytest.raises(reorgs.NodeBehind):
        world.chain_work.step()
    world.settle()
    assert ([log.id for log in world.all(ChainLog)], len(world.all(LedgerEntry))) == (logs, entries)


def test_logs_that_a_balancers_slower_node_left_out_are_not_lost(world, through):
    world.settle()
    head, citizen = world.chain.w3.eth.block_number, world.citizen()
    world.rpc("anvil_mine", 3)
    with through().having(proxy.lagging(head, lambda method: method == "eth_getLogs")):
        keep_trying(world)
    world.settle()
    assert [log.event for log in world.all(ChainLog, ChainLog.wallet == citizen.wallet.address)] == ["Deposited"]


def test_a_transaction_whose_answer_and_receipt_never_come_counts_once(world, critical, through):
    no_receipts = proxy.answering({"result": None}, "eth_getTransactionReceipt")
    through(no_receipts, proxy.losing_answers(lambda method: method == "eth_sendRawTransaction"))
    keep_trying(world, 8)
    assert (hold(world).state, len(world.all(ChainLog, ChainLog.event == "DepositSlashed"))) == ("mined", 1)


def test_a_node_of_another_chain_is_sent_nothing(world, critical, through):
    between = through(proxy.answering({"result": "0x1"}, "eth_chainId"))
    with pytest.raises(SetupError, match="the node is on chain 1, not on 31337"):
        world.chain_work.step()
    assert list(between.calls) == ["eth_chainId"]
