import pytest

from muhur.core.ledger.models import Decision
from muhur.shared.cases.models import Case
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests.visits import held_citizen, hire, inspect

pytestmark = pytest.mark.slow


def answers(world):
    return [made.result["result"] for made in world.all(Decision, Decision.kind == "meter.drop")]


def test_ordinary_use_asks_nothing(world):
    citizen = world.citizen(deposit=0)
    page = report(world, citizen, 1105)
    assert "Are you sure?" not in citizen.read(page)
    assert citizen.submit(f"{page}/drop/confirm").status_code == 409


def test_a_signed_drop_marks_the_citizen_on_chain_for_good(world):
    citizen = world.citizen()
    page = report(world, citizen, 1095, has_position=True)
    assert "cannot be taken back" in citizen.read(page)
    citizen.do(f"{page}/drop/confirm")
    world.settle()
    assert world.chain.view("DepositVault", "anomalyConfirmedByUser", citizen.wallet.address)
    assert citizen.submit(f"{page}/drop/decline").status_code == 409
    assert answers(world) == ["confirmed"]


def test_nobody_else_can_sign_for_the_citizen(world):
    citizen = world.citizen(deposit=0)
    page = report(world, citizen, 1095)
    citizen.wallet = world.new_wallet()
    assert citizen.submit(f"{page}/drop/confirm").json()["code"] == "wrong_signature"
    assert answers(world) == []


def test_a_signature_that_was_held_back_is_refused(world):
    citizen = world.citizen(deposit=0)
    confirm = f"{report(world, citizen, 1095)}/drop/confirm"
    signature = citizen.wallet.sign(**citizen.post(confirm, data={"csrf": citizen.csrf}).json()["sign"])
    world.travel(days=13)
    assert citizen.submit(confirm, signature=signature).json()["code"] == "stale_confirmation"


def test_a_wallet_that_ends_signatures_in_0_or_1_is_understood(world):
    citizen = world.citizen(deposit=0)
    confirm = f"{report(world, citizen, 1095)}/drop/confirm"
    signature = citizen.wallet.sign(**citizen.post(confirm, data={"csrf": citizen.csrf}).json()["sign"])
    citizen.do(confirm, signature=f"{signature[:-2]}{int(signature[-2:], 16) - 27:02x}")
    world.settle()
    assert world.standing(citizen).anomalyConfirmed


def test_declining_is_recorded_and_takes_the_figure_out_of_the_history(world):
    citizen = world.citizen()
    page = report(world, citizen, 1092)
    citizen.do(f"{page}/drop/decline")
    assert "Please send a new photo" in citizen.read(page)
    report(world, citizen, 1105)
    world.settle()
    assert answers(world) == ["declined"]
    assert world.all(Decision)[-1].facts["history"][-1]["index"] == 1090
    standing = world.standing(citizen)
    assert (standing.anomalyConfirmed, standing.held) == (False, 250 * LIRA)


def test_a_drop_unanswered_for_seven_days_opens_a_case_once(world):
    report(world, world.citizen(deposit=0), 1095, has_position=True)
    world.run_schedules()
    assert world.all(Case) == []
    world.travel(days=7)
    world.run_schedules()
    world.run_schedules()
    assert (answers(world), [case.priority for case in world.all(Case)]) == (["unanswered"], ["MEDIUM"])


def test_a_verdict_closes_the_question(world):
    inspector, citizen = hire(world), held_citizen(world)
    assert "needs your answer" in citizen.read("/app/me")
    inspect(world, inspector, citizen, 1092)
    assert "needs your answer" not in citizen.read("/app/me")
    assert citizen.submit("/app/me/readings/1/drop/confirm").status_code == 409
