import re

import pytest

from muhur.base.days import Days
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.desks.remedies import deadlines
from muhur.desks.water.inspections import tables
from muhur_oracle.chain.anvil import development_account
from scripts.testbed.wallet import Wallet
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow

VAULT, REWARDS, PAGE = "DepositVault", "RecyclingRewards", "/app/me/appeals"


@pytest.fixture
def arbiter(world):
    return world.staff("arbiter", "appeals")


@pytest.fixture
def citizen(world):
    """Has lost 500 TL to a verdict, and paid 100 of its 230 TL of debt."""
    citizen, inspector = world.citizen(), world.staff("inspector", "inspector").wallet
    planner, address = Wallet(development_account(29), world.chain.w3), citizen.wallet.address
    world.transact(world.admin, VAULT, "grantRole", world.chain.view(VAULT, "PLANNER_ROLE"), planner.address)
    world.transact(planner, VAULT, "openInspection", address, inspector.address)
    world.transact(inspector, VAULT, "recordPhysicalInspectionFull", address, True, 110, 90)
    pay(world, citizen, 100)
    return citizen


def pay(world, citizen, lira):
    world.transact(citizen.wallet, "DepositToken", "approve", world.chain.deployment.addresses[VAULT], lira * LIRA)
    world.transact(citizen.wallet, VAULT, "payDebt", lira * LIRA)
    world.settle()


def ban(world, citizen):
    approver = world.staff("approver", "recycling_inspector")
    world.transact(approver.wallet, REWARDS, "confirmRecyclingFraud", citizen.wallet.address, "false_weight")
    world.settle()


def appeal(world, citizen, name, **fields):
    """Returns the officer's page."""
    citizen.do(f"{PAGE}/{name}", **fields)
    world.settle()
    return f"/app/staff/appeals/{citizen.wallet.address}/{name}"


def sent_after(world, **duration):
    """The schedule runs twice before the chain answers, and once after."""
    world.travel(**duration)
    world.settle()
    for _ in range(2):
        deadlines.order_what_is_due(world.platform)
    world.settle()
    deadlines.order_what_is_due(world.platform)
    return [(one.function, one.state) for one in world.all(ChainAction, ChainAction.function.in_(deadlines.FUNCTIONS))]


def story(world):
    return [one.result["result"] for one in world.all(Decision, Decision.kind.in_(("appeal", "forfeit", "refund")))]


def lira_of(world, wallet):
    return world.chain.view("DepositToken", "balanceOf", wallet.address) // LIRA


def test_an_overturn_restores_the_deposit_and_refunds_what_was_paid(world, citizen, arbiter):
    assert "you can appeal until" in citizen.read("/app/me")
    page = appeal(world, citizen, "verdict-0", statement="A pipe <b>burst</b>")
    assert "only one appeal" in citizen.submit(f"{PAGE}/verdict-0", statement="Rewritten").text
    assert "Fraud verdict Sample citizen 500.00" in arbiter.read("/app/staff/appeals")
    shown = arbiter.read(page)
    assert "A pipe <b>burst</b>" in shown and "130.00 tTRY of debt is cancelled" in shown
    assert arbiter.submit(f"{page}/overturn", reason="evidence_stands").json()["field"] == "reason"
    arbiter.do(f"{page}/overturn", reason="innocent_cause")
    world.settle()
    assert "100.00 tTRY that you paid" in citizen.read(PAGE)

    before = lira_of(world, citizen.wallet)
    citizen.do(f"{PAGE}/refund")
    standing = world.standing(citizen)
    assert (standing.deposit, standing.debt, standing.flagged) == (500 * LIRA, 0, False)
    assert lira_of(world, citizen.wallet) == before + 100
    assert sent_after(world, days=100) == []
    assert story(world) == ["filed", "overturned", "claimed"]
    assert "Your appeal succeeded" in citizen.read("/app/me/messages")
    assert "A pipe" not in world.export().read_text()
    world.verify()


def test_debts_are_paid_in_whole_kurus_and_no_zero_is_said_to_have_moved(world, arbiter):
    citizen, inspector = world.citizen(deposit=0), world.staff("inspector", "inspector").wallet
    planner, debt_page = Wallet(world.chain.oracle, world.chain.w3), "/app/me/inspections"
    world.transact(world.admin, VAULT, "setTerms", (100 * LIRA, LIRA * 1001 // 100, 500, 50_000 * LIRA))
    citizen.do("/app/me/deposit/test-lira")

    def owe(m3):
        world.transact(planner, VAULT, "openInspection", citizen.address, inspector.address)
        world.transact(inspector, VAULT, "recordPhysicalInspectionFull", citizen.address, True, m3, 0)
        world.settle()

    owe(11)  # 126.6265
    assert "Pay 126.63 tTRY" in citizen.read(debt_page) and "you owe 126.63" in citizen.read("/app/me/messages")
    assert "You owe only 126.63" in citizen.submit(f"{debt_page}/debt", amount="126,64").text
    citizen.do(f"{debt_page}/debt", amount="126,62")
    world.settle()
    assert "Debt still owed 0.01 tTRY Paid of the debt 126.62 tTRY" in citizen.read(PAGE)
    with world.db.read() as session:
        [row] = tables.debts(world.platform, session, Days(world.platform.settings.timezone))
    amounts = [str(row[name]) for name in ("base", "interest", "debt", "paid", "left")]
    assert amounts == ["110.11", "16.52", "126.63", "126.62", "0.01"]
    citizen.do(f"{debt_page}/debt", amount="0,01")
    assert world.standing(citizen).debt == 0

    owe(13)  # 149.6495, of which the refund will leave 23.023
    page = appeal(world, citizen, "verdict-0")
    assert "Overturn the penalty What was paid" in arbiter.read(page)
    arbiter.do(f"{page}/overturn", reason="not_proven")
    citizen.do(f"{PAGE}/refund")
    world.settle()
    history = citizen.read("/app/me/deposit")
    assert "Debt 23.03 tTRY" in history and "Nothing was left to pay out" in history
    assert "nothing is left of your refund" in citizen.read("/app/me/messages")
    assert not re.search(r" 0\.00 |\.\d{3,} tTRY", citizen.read(PAGE) + history.partition("History")[2])

    citizen.do("/app/me/deposit", amount="100")
    citizen.do("/app/me/deposit/notice")
    world.travel(days=30)
    citizen.do("/app/me/deposit/withdraw")
    world.settle()
    assert re.search(r"Withdrawn 76\.97 tTRY \d+ \w+ \d+ Debt paid 23\.03 tTRY", citizen.read("/app/me/deposit"))


def test_an_appeal_stops_the_clock_and_upholding_starts_it_again(world, citizen, arbiter):
    world.travel(days=10)
    assert "only once" in citizen.submit(f"{PAGE}/verdict-0", statement=" ", ask_if_empty="yes").json()["show"]
    page = appeal(world, citizen, "verdict-0", ask_if_empty="yes", checked="yes")
    assert sent_after(world, days=40) == []
    arbiter.do(f"{page}/uphold", reason="evidence_stands")
    assert sent_after(world, days=19) == []
    assert sent_after(world, days=2) == [("releaseForfeit", "mined")]
    assert lira_of(world, world.admin) == 600
    assert "The evidence stands" in citizen.read(PAGE)
    assert story(world) == ["filed", "upheld", "released"]


def test_a_verdict_with_no_appeal_becomes_final_and_later_payments_follow_it(world, citizen):
    assert "You have 30 days to appeal. You have until" in citizen.read("/app/me/messages")
    assert sent_after(world, days=29) == []
    assert sent_after(world, days=2) == [("releaseForfeit", "mined")]
    assert "have run out" in citizen.submit(f"{PAGE}/verdict-0").text
    assert "Nobody can undo this now" in citizen.read(PAGE)
    pay(world, citizen, 130)
    assert sent_after(world, hours=1) == [("releaseForfeit", "mined")] * 2
    assert lira_of(world, world.admin) == 730


def test_appeals_that_nobody_answers_succeed_on_both_contracts(world, citizen, arbiter):
    ban(world, citizen)
    page = appeal(world, citizen, "verdict-0")
    appeal(world, citizen, "ban")
    assert sent_after(world, days=59) == []
    world.travel(days=2)
    assert "your appeal has succeeded" in citizen.read(PAGE)
    assert "60 days for an answer" in arbiter.submit(f"{page}/uphold", reason="evidence_stands").text
    assert sent_after(world, hours=1) == [("settleUnansweredAppeal", "mined")] * 2
    assert not world.standing(citizen).flagged and not world.standing(citizen, REWARDS).banned
    assert citizen.read(PAGE).count("Nobody answered within 60 days") == 2


def test_lifting_a_ban_reopens_its_declaration_and_a_new_ban_starts_afresh(world, arbiter):
    citizen, approver = world.citizen(deposit=0, months=()), world.staff("approver", "recycling_inspector")
    sheet = approver.read(approver.do("/app/staff/points", name="Park", count="1") + "/sheet")
    world.settle()
    citizen.do(f"/app/me/recycling/at/{sheet.split()[-4]}", waste_type="glass", kilograms="2")
    approver.do("/app/staff/recycling/1/fraud", reason="false_weight")
    world.settle()
    page = appeal(world, citizen, "ban", statement="I mistyped")
    assert "A false weight" in arbiter.read(page)
    arbiter.do(f"{page}/overturn", reason="not_proven")
    world.settle()
    assert "Glass, 2 kg Waiting" in approver.read("/app/staff/recycling")
    approver.do("/app/staff/recycling/1/approve", waste_type="glass", kilograms="2")

    ban(world, citizen)
    arbiter.do(f"{appeal(world, citizen, 'ban')}/uphold", reason="not_explained")
    world.settle()
    assert "Penalty upheld" in citizen.read(PAGE) and "mistyped" not in arbiter.read(page)


def test_whoever_imposed_a_ban_cannot_answer_its_appeal(world, arbiter):
    citizen, role = world.citizen(deposit=0, months=()), world.chain.view(REWARDS, "RECYCLING_INSPECTOR_ROLE")
    world.transact(world.admin, REWARDS, "grantRole", role, arbiter.wallet.address)
    world.transact(arbiter.wallet, REWARDS, "confirmRecyclingFraud", citizen.wallet.address, "padded_load")
    world.settle()
    page = appeal(world, citizen, "ban")
    assert "both sides" in arbiter.submit(f"{page}/uphold", reason="evidence_stands").text
    assert world.staff("clerk").submit(f"{page}/uphold", reason="evidence_stands").status_code == 403


def test_an_appeal_that_a_reorg_takes_can_be_made_again(world, citizen):
    fork = world.rpc("evm_snapshot")
    appeal(world, citizen, "verdict-0")
    world.rpc("evm_revert", fork)
    world.settle()
    home = citizen.read("/app/me")
    assert "you can appeal until" in home and "chain has dropped" in home
    appeal(world, citizen, "verdict-0")
    assert story(world) == ["filed", "filed"]
