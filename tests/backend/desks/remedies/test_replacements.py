import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.desks.remedies import deadlines
from muhur.desks.water.homes import service as homes
from muhur.shared.cases.models import Case
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow

VAULT, PAGE = "DepositVault", "/app/staff/replacements"


@pytest.fixture
def clerk(world):
    return world.staff("clerk", "wallet_proposer")


@pytest.fixture
def arbiter(world):
    return world.staff("arbiter", "wallet_approver")


@pytest.fixture
def citizen(world):
    return world.citizen()


@pytest.fixture
def new(world, clerk, arbiter, citizen):
    """The wallet that both roles have agreed on."""
    new, here = world.new_wallet(), f"{PAGE}/{citizen.wallet.address}"
    clerk.do(f"{here}/propose", wallet=new.address.lower())
    assert clerk.submit(f"{here}/approve", wallet=new.address).status_code == 403
    arbiter.do(f"{here}/approve", wallet=new.address)
    world.settle()
    return new


def wait(world, **duration):
    world.travel(**duration)
    world.settle()
    deadlines.order_what_is_due(world.platform)
    world.settle()


def wallets(world):
    return [person.wallet for person in world.all(Person)]


def story(world):
    return [one.result["result"] for one in world.all(Decision, Decision.kind == "wallet.replacement")]


def test_the_person_moves_to_the_new_wallet_after_the_delay(world, citizen, arbiter, new):
    assert new.address in citizen.read("/app/me") and "It takes effect on" in arbiter.read(PAGE)
    wait(world, days=13)
    assert wallets(world) == [citizen.wallet.address]
    wait(world, days=2)

    assert wallets(world) == [new.address]
    assert citizen.get("/app/me").url.path == "/app/sign-in"
    visitor = world.visitor(new)
    assert "Deposit 500.00 tTRY" in visitor.read(visitor.do("/app/sign-in", account=new.address))
    assert story(world) == ["proposed", "approved", "completed"]
    assert "No wallet is being replaced" in arbiter.read(PAGE)
    assert "Paid in 500.00 tTRY" in visitor.read("/app/me/deposit")
    retired = {"name": "Sample", "wallet": citizen.wallet.address, "serial": "5", "first_index": 0}
    assert world.program().post("/citizens", json=retired).json()["code"] == "wallet_taken"


def test_the_old_wallet_cancels_from_its_page(world, citizen, new):
    citizen.do("/app/me/wallet/keep")
    wait(world, days=15)
    assert wallets(world) == [citizen.wallet.address]
    assert story(world) == ["proposed", "approved", "cancelled"]
    assert "is being replaced" not in citizen.read("/app/me")


def test_a_wallet_that_is_mistyped_or_in_use_is_not_proposed(world, clerk, citizen, new):
    other, unused = world.citizen(deposit=0, months=()), world.new_wallet().address
    assert "Propose a new wallet" in clerk.read(f"/app/staff/people/{other.id}")
    propose = f"{PAGE}/{other.wallet.address}/propose"
    for taken in (citizen.wallet.address, new.address, clerk.wallet.address, world.chain.oracle.address):
        assert clerk.submit(propose, wallet=taken).json()["code"] == "wallet_not_free"
    assert clerk.submit(propose, wallet="0x" + unused[2:].swapcase()).json()["code"] == "mistyped_wallet"


def test_evidence_refused_for_the_retired_wallet_holds_the_new_ones_deposit(world, citizen, new):
    world.travel(days=15)
    report(world, citizen, 1092)
    world.transact(world.admin, VAULT, "completeReplacement", citizen.wallet.address)
    world.settle()
    evidence = world.all(ChainAction, ChainAction.function == "submitFraudEvidence")
    assert [(action.state, action.error) for action in evidence] == [("refused", "WalletRetired"), ("mined", None)]
    assert world.chain.view(VAULT, "standing", new.address).held == 250 * LIRA


def test_a_wallet_enrolled_meanwhile_is_never_shared_and_a_reorg_gives_it_back(world, citizen, arbiter, new):
    with world.db.write() as session:
        meter = homes.NewMeter("77", 0, homes.moment_of(None, world.platform.settings.timezone))
        homes.enrol(session, COMMAND_LINE, name="Other", wallet=new.address, meter=meter)
    wait(world, days=15)
    assert "will not be completed" in arbiter.read(PAGE)
    assert wallets(world) == [citizen.wallet.address, new.address]

    fork = world.rpc("evm_snapshot")
    world.transact(world.admin, VAULT, "completeReplacement", citizen.wallet.address)
    world.settle()
    assert wallets(world) == [new.address, None]
    assert len(world.all(Case, Case.type == "wallet")) == 1

    world.rpc("evm_revert", fork)
    world.settle()
    assert wallets(world) == [citizen.wallet.address, new.address]
    assert "Deposit 500.00 tTRY" in citizen.read("/app/me")
