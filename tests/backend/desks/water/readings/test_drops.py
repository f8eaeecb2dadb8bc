from datetime import timedelta

import pytest

from muhur.core.ledger.models import Decision
from muhur.shared.cases.models import Case
from scripts.testbed.readings import read_as, report
from scripts.testbed.world import LIRA
from tests.visits import held_citizen, hire, inspect, inspections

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
    assert "does not end the hold" in citizen.read(page)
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


def asked(world, citizen, m3=1092):
    citizen.do(f"{(page := read_as(world, citizen, m3))}/figure", m3=m3)
    return page


def scored(world):
    return [made.result["level"] for made in world.all(Decision, Decision.kind == "meter.reading")]


def test_the_page_asks_before_anything_is_scored_and_no_takes_no_money(world):
    citizen = world.citizen()
    page = asked(world, citizen)
    assert "Are you sure?" in citizen.read(page) and "Nothing has been scored yet" in citizen.read(page)
    citizen.do(f"{page}/drop/decline")
    report(world, citizen, 1105)
    world.travel(days=8)
    world.run_schedules()
    world.settle()
    assert (scored(world), answers(world), world.standing(citizen).held) == (["normal"], ["declined"], 0)


def test_a_figure_that_staff_settle_is_asked_about_first_too(world):
    citizen = world.citizen()
    citizen.do(f"{(page := read_as(world, citizen, 1792))}/figure", m3=1092)
    world.staff().do(f"{page.replace('/me/', '/staff/')}/settle", m3=1092)
    assert scored(world) == [] and "whether you are sure" in citizen.read("/app/me/messages")
    citizen.do(f"{page}/drop/confirm")
    assert world.all(Decision, Decision.kind == "meter.reading")[0].facts["confirmed_by"].startswith("staff:")


@pytest.mark.parametrize("evasion", ["silence", "no", "another photo"])
def test_leaving_the_question_open_puts_the_home_first_for_a_visit(world, evasion):
    inspector, citizen = hire(world), world.citizen()
    world.program().put("/policies/inspection_plan", json={"visits_a_day": 1})
    page = asked(world, citizen)
    if evasion == "no":
        citizen.do(f"{page}/drop/decline")
    world.travel(days=6)
    if evasion == "another photo":
        asked(world, citizen)
    world.travel(days=1)
    others = [held_citizen(world) for _ in range(2)]
    world.run_schedules()
    world.settle()
    [visit] = inspections(world, citizen)
    assert (visit.cause, visit.visit_on) == ("unanswered", inspections(world, others[0])[0].visit_on)
    assert inspector.get("/app/staff/visits").text.split("/app/staff/visits/")[1].startswith(f'{visit.id}"')
    assert world.standing(citizen).held == (250 * LIRA if evasion == "silence" else 0)


def test_an_absence_declared_beforehand_explains_a_drop(world):
    citizen, today = world.citizen(), world.today()
    yesterday = {"since": today - timedelta(days=1), "until": today}
    assert citizen.submit("/app/me/away", **yesterday).json()["code"] == "not_beforehand"
    report(world, citizen, 1105)
    for _ in range(2):
        citizen.do("/app/me/away", since=today, until=today + timedelta(days=25))
    world.travel(days=30)
    page = asked(world, citizen, 1107)
    assert scored(world) == ["normal", "normal"]
    assert "absence that was declared explains" in citizen.read(page) and "Are you sure?" not in citizen.read(page)
    world.settle()
    assert world.verify().replayed == 2
