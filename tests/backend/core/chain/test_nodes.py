"""The client against the ways of real nodes, played by a proxy in front of Anvil."""

from contextlib import ExitStack, suppress
from datetime import timedelta

import pytest
from web3.exceptions import BlockNotFound, ContractLogicError

from muhur.base import clock
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain import broadcasts, fees, indexer, outbox, reorgs
from muhur.core.chain.broadcasts import Answer
from muhur.core.chain.connection import Chain
from muhur.core.chain.models import Attempt, ChainAction, ChainLog, Transaction
from muhur.core.chain.sender import Sender
from muhur.core.chain.startup import join, read_deployment
from muhur.core.ledger.models import LedgerEntry
from muhur.runtime.worker.chain_work import ChainWork
from muhur_oracle.chain import artifacts, node
from muhur_oracle.chain.ledger_client import LedgerClient
from muhur_oracle.chain.provider import RateLimited
from muhur_oracle.ledger.history import History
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


NO_GAS_MONEY = error("insufficient funds for gas * price + value", code=-32000)


def attempts_of(world, action):
    (transaction,) = world.all(Transaction, Transaction.action_id == action.id)
    return transaction.attempts


@pytest.mark.parametrize(
    ("said", "meaning"),
    [
        ("already known", Answer.TAKEN),
        ("Known transaction", Answer.TAKEN),
        ("AlreadyKnown", Answer.TAKEN),
        ("transaction already imported", Answer.TAKEN),
        ("Nonce too low", Answer.NONCE_SPENT),
        ("replacement transaction underpriced", Answer.UNDERPRICED),
        ("transaction gas price below minimum", Answer.UNDERPRICED),
        ("max fee per gas less than block base fee", Answer.UNDERPRICED),
        ("Gas price below configured minimum gas price", Answer.UNDERPRICED),
        ("Gas price below current base fee", Answer.UNDERPRICED),
        ("FeeTooLowToCompete", Answer.UNDERPRICED),
        ("insufficient funds for gas * price + value", Answer.REFUSED),
        ("Upfront cost exceeds account balance", Answer.REFUSED),
        ("Transaction fee cap exceeded", Answer.REFUSED),
        ("intrinsic gas too low", Answer.REFUSED),
        ("Unknown internal error", Answer.REFUSED),
    ],
)
def test_each_nodes_answer_to_a_transaction_is_understood(said, meaning):
    assert broadcasts.meaning_of(said) is meaning


def test_no_fee_rises_while_gas_money_is_lacking(world, critical, caplog):
    oracle, sender = world.chain.oracle.address, Sender(world.platform)
    world.rpc("anvil_setBalance", oracle, "0x0")
    for _ in range(4):
        sender.step()
        world.travel(minutes=2)
    assert "the node refuses a transaction" in caplog.text
    world.rpc("evm_setAutomine", False)
    world.rpc("anvil_setBalance", oracle, hex(10**20))
    sender.step()
    sender.step()
    assert len(attempts_of(world, hold(world))) == 1, "its wait begins when the node takes it"
    world.rpc("evm_mine")
    world.rpc("evm_setAutomine", True)
    world.settle()
    assert (hold(world).state, len(attempts_of(world, hold(world)))) == ("mined", 1)


@pytest.mark.parametrize(
    ("answer", "attempts"), [(error("transaction underpriced"), 3), (NO_GAS_MONEY, 1), (proxy.HANG_UP, 1)]
)
def test_a_fee_rises_only_if_it_may_be_the_cause(world, critical, through, answer, attempts):
    through(proxy.answering(answer, "eth_sendRawTransaction"))
    world.platform.settings.stuck_seconds = 0
    sender = Sender(world.platform)
    for _ in range(3):
        with suppress(OSError):
            sender.step()
    assert len(attempts_of(world, hold(world))) == attempts


def test_no_fee_rises_behind_a_refused_transaction(world, critical, through):
    first = world.chain.w3.eth.get_transaction_count(world.chain.oracle.address)

    def refusing_the_first(method, params, forward):
        is_first = method == "eth_sendRawTransaction" and proxy.fields_of(params[0])["nonce"] == first
        return NO_GAS_MONEY if is_first else forward(method, params)

    with world.db.write() as session:
        behind = outbox.order(session, "Ledger", "anchorPolicy", 0, "sample", 1, "0x" + "ab" * 32)
    through(refusing_the_first)
    world.platform.settings.stuck_seconds = 0
    sender = Sender(world.platform)
    for _ in range(4):
        sender.step()
    assert len(attempts_of(world, behind)) == 1


def test_a_tip_of_nothing_gives_way_to_the_gas_price(deployed):
    with Proxy(deployed[0], proxy.answering({"result": "0x0"}, "eth_maxPriorityFeePerGas")) as between:
        w3 = node.connect(between.url)
        paid = w3.eth.get_block("latest")["baseFeePerGas"] + fees.current(w3, 10**12)["maxPriorityFeePerGas"]
        assert paid == w3.eth.gas_price > w3.eth.get_block("latest")["baseFeePerGas"]


def test_a_node_that_lacks_the_state_is_not_sent_the_past(world, critical, through):
    between = through()
    with between.having(proxy.lacking_state), pytest.raises(reorgs.NodeBehind, match="lacks the state"):
        Sender(world.platform).step()
    # Behind a load balancer, only that one answer may come from such a node.
    with between.having(proxy.answering({"result": "0x0"}, "eth_getTransactionCount")):
        keep_trying(world)
    assert between.calls["eth_sendRawTransaction"] == 0
    assert world.all(Transaction) and not world.all(Transaction, Transaction.block_number.is_(None))
    world.settle()
    assert hold(world).state == "mined"


def test_a_key_that_has_sent_nothing_yet_takes_no_nonce_from_a_node_that_lacks_the_state(world, through):
    through(proxy.lacking_state)
    with pytest.raises(reorgs.NodeBehind, match="lacks the state"):
        Sender(world.platform).step()


@pytest.mark.parametrize("names_parents", [True, False])
@pytest.mark.parametrize("offset", [0, 21_000_000])
def test_a_rollups_contracts_begin_at_its_own_blocks(deployed, offset, names_parents):
    url, w3, ledger = deployed
    rollup = proxy.arbitrum(offset, names_parents=names_parents)
    with Proxy(url, rollup, proxy.limiting_logs(3, error("range too large"))) as between:
        through_rollup = node.connect(between.url)
        claimed = through_rollup.eth.contract(ledger, abi=artifacts.abi("Ledger")).functions.deployedAtBlock().call()
        found = read_deployment(through_rollup, ledger)
    assert found == read_deployment(w3, ledger)
    assert claimed != found.first_block < found.accounts.first_block


def test_on_a_rollup_a_ledger_that_began_at_the_wrong_block_is_sealed_and_verified(world, through, caplog):
    right = world.chain.deployment
    between = through(proxy.arbitrum(21_000_000))
    world.platform.chain.deployment = right.model_copy(update={"first_block": 21_000_000})
    with pytest.raises(reorgs.NodeBehind, match="begin at block 21000000, which the node has not reached"):
        world.chain_work.step()
    world.platform.chain.deployment = right.model_copy(update={"first_block": right.first_block + 1})
    world.chain_work.step()
    assert "no log of the ledger's deployment" in caplog.text

    world.platform.connected = join(world.platform.settings, world.db, between.url, None)
    world.chain_work = ChainWork(world.platform)
    report(world, world.citizen(), 1092)
    world.settle()
    assert len(world.all(ChainLog, ChainLog.event == "EpochOpened")) == 1
    history = History(LedgerClient(world.platform.chain.w3, right.addresses["Ledger"]))
    assert history.epochs[0].checkpoints[-1].size == len(world.all(LedgerEntry))


def test_a_gap_in_the_nonces_is_filled_with_the_gas_that_the_node_asks_for(world, critical, through):
    through(proxy.arbitrum(0))
    fork, thief = world.rpc("evm_snapshot"), type(world.admin)(world.chain.oracle, world.chain.w3)
    world.transact(thief, "DepositToken", "mint", critical.wallet.address, 1)
    world.rpc("evm_setAutomine", False)
    Sender(world.platform).step()
    world.rpc("anvil_dropAllTransactions")
    world.rpc("evm_revert", fork)
    world.rpc("evm_setAutomine", True)
    world.settle()
    (filler,) = world.all(Transaction, Transaction.action_id.is_(None))
    assert (hold(world).state, filler.fields["gas"] > proxy.DATA_GAS) == ("mined", True)


def test_the_nodes_safe_and_finalized_blocks_can_be_what_counts(world, through):
    world.rpc("anvil_mine", 70)
    for tag in ("finalized", "safe"):
        world.platform.settings.confirmations = Settings(confirmations=tag).confirmations
        indexer.Indexer(world.platform).step()
        with world.db.read() as session:
            assert indexer.indexed_up_to(session) == world.chain.w3.eth.get_block(tag)["number"]
    through(lambda method, params, forward: error("Unknown block") if "safe" in params else forward(method, params))
    with pytest.raises(BlockNotFound, match="names no safe block"):
        world.chain_work.step()


def test_the_log_says_once_that_confirmations_are_not_coming(world, monkeypatch, caplog):
    world.platform.settings.confirmations = 2
    world.rpc("anvil_mine", 3)
    reading, later = indexer.Indexer(world.platform), clock.now() + timedelta(minutes=4)
    reading.step()
    assert not caplog.text
    monkeypatch.setattr(clock, "now", lambda: later)
    reading.step()
    reading.step()
    assert caplog.text.count("If the chain mines only on demand") == 1
