import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person
from muhur.core.tables import service as tables
from muhur.core.web.phrasing import Phrasing
from muhur.desks.remedies import deadlines
from muhur.desks.water.homes.tables import ENROLMENTS
from muhur.shared.cases.models import Case
from muhur_oracle.tables import TableOptions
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
    approver = world.staff("approver", "recycling_inspector")
    sheet = approver.read(approver.do("/app/staff/points", name="Park", count="1") + "/sheet")
    declared = citizen.do(f"/app/me/recycling/at/{sheet.split()[-4]}", waste_type="plastic", kilograms="2")
    approver.do("/app/staff/recycling/1/approve", waste_type="plastic", kilograms="2")
    wait(world, days=13)
    assert "the reward is yours" in citizen.read(declared)
    until = Phrasing(world.platform, "en").time(world.standing(citizen).replacementReadyAt)
    assert f"your lost one until {until}" in world.visitor(new).submit("/app/sign-in", account=new.address).text
    assert wallets(world) == [citizen.wallet.address]
    wait(world, days=2)

    assert wallets(world) == [new.address]
    assert citizen.get("/app/me").url.path == "/app/sign-in"
    visitor = world.visitor(new)
    assert "Deposit 500.00 tTRY" in visitor.read(visitor.do("/app/sign-in", account=new.address))
    assert story(world) == ["proposed", "approved", "completed"]
    assert "stayed there" in visitor.read(declared) and "is yours" not in visitor.read(declared)
    assert "Of these, 20 tokens went to a wallet" in visitor.read("/app/me/recycling")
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
    assert "is not enrolled" in world.visitor(new).submit("/app/sign-in", account=new.address).text


def test_a_wallet_that_is_mistyped_or_in_use_is_not_proposed(world, clerk, citizen, new):
    other, unused = world.citizen(deposit=0, months=()), world.new_wallet().address
    assert "Propose a new wallet" in clerk.read(f"/app/staff/people/{other.id}")
    propose = f"{PAGE}/{other.wallet.address}/propose"
    for taken in (citizen.wallet.address, new.address, clerk.wallet.address, world.chain.oracle.address):
        assert clerk.submit(propose, wallet=taken).json()["code"] == "wallet_not_free"
    assert clerk.submit(propose, wallet="0x" + unused[2:].swapcase()).json()["code"] == "mistyped_wallet"

    enrolment = {"name": "Other", "wallet": new.address, "serial": "77", "first_index": "0"}
    assert clerk.submit("/app/staff/enrol", **enrolment).json()["code"] == "wallet_waits"
    file = f"{','.join(enrolment)}\n{','.join(enrolment.values())}\n".encode()
    imported = tables.run(world.platform, ENROLMENTS, file, TableOptions(), COMMAND_LINE)
    assert imported.remarks == {"blocks_replacement": [2]}


def test_evidence_refused_for_the_retired_wallet_holds_the_new_ones_deposit(world, citizen, new):
    world.travel(days=15)
    report(world, citizen, 1092)
    world.transact(world.admin, VAULT, "completeReplacement", citizen.wallet.address)
    world.settle()
    evidence = world.all(ChainAction, ChainAction.function == "submitFraudEvidence")
    assert [(action.state, action.error) for action in evidence] == [("refused", "WalletRetired"), ("mined", None)]
    assert world.chain.view(VAULT, "standing", new.address).held == 250 * LIRA


def test_a_wallet_enrolled_meanwhile_is_never_shared_and_a_reorg_gives_it_back(world, citizen, arbiter, new):
    other = {"name": "Other", "wallet": new.address, "serial": "77", "first_index": 0}
    assert world.program().post("/citizens", json=other).json()["blocks_replacement"]
    wait(world, minutes=10)
    wait(world, days=15)
    assert citizen.read("/app/me/messages").count("Your lost wallet cannot be replaced") == 1
    assert [case.person_id for case in world.all(Case, Case.type == "wallet")] == [citizen.id]
    assert "will not be completed" in arbiter.read(PAGE)
    assert wallets(world) == [citizen.wallet.address, new.address]

    fork = world.rpc("evm_snapshot")
    world.transact(world.admin, VAULT, "completeReplacement", citizen.wallet.address)
    world.settle()
    assert wallets(world) == [new.address, None]
    assert len(world.all(Case, Case.type == "wallet")) == 2

    world.rpc("evm_revert", fork)
    world.settle()
    assert wallets(world) == [citizen.wallet.address, new.address]
    assert "Deposit 500.00 tTRY" in citizen.read("/app/me")
