from datetime import timedelta

import pytest

from muhur.core.access.models import Staff
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.shared.messages.models import Notification
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests.visits import ask_for_inspection, held_citizen, hire, inspect, inspections, visit_of

pytestmark = pytest.mark.slow


def next_morning(world, days):
    world.travel(days=days)
    world.run_schedules()
    world.settle()


def assign(clerk, inspection, inspector, date=""):
    return clerk.submit(f"/app/staff/inspections/{inspection.id}/assign", inspector=inspector.id, date=str(date))


def revoke(world, inspector):
    role = world.chain.view("DepositVault", "INSPECTOR_ROLE")
    world.transact(world.admin, "DepositVault", "revokeRole", role, inspector.wallet.address)


def test_a_critical_score_opens_one_inspection_at_once_and_tells_the_citizen(world):
    inspector, citizen = hire(world), held_citizen(world)
    next_morning(world, 0)
    (inspection,) = inspections(world, citizen)
    assert (inspection.cause, world.standing(citizen).inspector) == ("critical", inspector.wallet.address)
    with world.db.read() as session:
        assert inspection.visit_on == next(Timetable.of(world.platform, session).working_days(world.today() + 3 * DAY))
    assert len(world.all(ChainAction, ChainAction.function == "openInspection")) == 1
    day = f"{inspection.visit_on.day} {inspection.visit_on:%b}"
    assert f"An inspector will visit on {day}" in citizen.read("/app/me/messages")


def test_a_critical_score_is_inspected_even_with_no_deposit_to_hold(world):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    report(world, citizen, 1092)
    world.settle()
    inspect(world, inspector, citizen, 1092)
    assert [(found.cause, found.state) for found in inspections(world, citizen)] == [("critical", "clean")]


def test_two_billing_periods_with_no_reading_make_an_inspection_due_after_two_reminders(world):
    hire(world)
    citizen = world.citizen(deposit=0)
    for days, reminders in ((15, 0), (1, 1), (6, 1), (1, 2), (6, 2)):
        next_morning(world, days)
        assert (len(world.all(Notification)), inspections(world, citizen)) == (reminders, [])
    next_morning(world, 1)
    assert [found.cause for found in inspections(world, citizen)] == ["silent"]


def test_a_long_silence_still_gets_its_reminders_first_and_none_while_the_home_is_empty(world):
    hire(world)
    citizen, away = world.citizen(deposit=0), world.citizen(deposit=0)
    away.do("/app/me/away", since=world.today(), until=world.today() + timedelta(days=150))
    for days in (100, 7):
        next_morning(world, days)
        assert inspections(world, citizen) == []
    next_morning(world, 7)
    assert [found.cause for found in inspections(world, citizen)] == ["silent"]
    assert (world.all(Notification, Notification.person_id == away.id), inspections(world, away)) == ([], [])


def test_one_falls_due_six_months_after_enrolment_and_again_after_the_last(world):
    inspector, citizen = hire(world), world.citizen(deposit=0)
    for done, m3 in enumerate((1180, 1272)):
        world.travel(days=180)
        report(world, citizen, m3)
        next_morning(world, 0)
        assert len(inspections(world, citizen)) == done
        next_morning(world, 4)
        inspect(world, inspector, citizen, m3)
    assert [found.cause for found in inspections(world, citizen)] == ["routine", "routine"]


def test_a_notice_is_inspected_once_and_then_nothing_routine_delays_the_withdrawal(world):
    inspector, citizen = hire(world), world.citizen()
    world.program().put("/policies/inspection_plan", json={"interval_months": 1})
    citizen.do("/app/me/deposit/notice")
    world.settle()
    assert "Once your meter has been inspected" in citizen.read("/app/me/deposit")
    inspect(world, inspector, citizen, 1105)
    next_morning(world, 35)
    assert [found.cause for found in inspections(world, citizen)] == ["notice"]
    citizen.do("/app/me/deposit/withdraw")
    assert world.standing(citizen).deposit == 0


def test_visits_go_to_the_least_loaded_inspector_and_fill_their_days(world):
    first, second = hire(world), hire(world)
    world.program().put("/policies/inspection_plan", json={"visits_a_day": 1})
    citizens = [world.citizen(deposit=0) for _ in range(3)]
    for days in (16, 7, 7):
        next_morning(world, days)
    planned = [inspections(world, citizen)[0] for citizen in citizens]
    assert [found.inspector_id for found in planned] == [first.id, second.id, first.id]
    assert planned[0].visit_on == planned[1].visit_on < planned[2].visit_on


def test_nobody_is_given_their_own_meter(world):
    citizen, clerk, own = world.citizen(deposit=0), world.staff(), world.staff("inspector")
    role = world.chain.view("DepositVault", "INSPECTOR_ROLE")
    world.transact(world.admin, "DepositVault", "grantRole", role, citizen.wallet.address)
    with world.db.write() as session:
        session.get_one(Staff, own.id).wallet = citizen.wallet.address
    ask_for_inspection(world, citizen)
    (inspection,) = inspections(world, citizen)
    assert "No inspector can take this" in clerk.read(f"/app/staff/inspections/{inspection.id}")
    assert "their own meter" in assign(clerk, inspection, own).json()["detail"]
    other = hire(world)
    world.settle()
    assert world.standing(citizen).inspector == other.wallet.address


@pytest.mark.parametrize("days", [80, 88])
def test_a_late_plan_still_comes_before_the_hold_runs_out(world, days):
    citizen, clerk = held_citizen(world), world.staff()
    world.travel(days=days)
    inspector = hire(world)
    world.settle()
    (inspection,) = inspections(world, citizen)
    assert world.today() <= inspection.visit_on <= inspection.deadline_on < world.today() + timedelta(days=90 - days)
    late = assign(clerk, inspection, inspector, inspection.deadline_on + timedelta(days=1))
    assert "The hold or the notice runs out" in late.json()["detail"]


def test_a_critical_score_brings_a_distant_visit_forward(world):
    inspector, citizen = hire(world), world.citizen()
    ask_for_inspection(world, citizen)
    assign(world.staff(), inspections(world, citizen)[0], inspector, world.today() + timedelta(days=200))
    report(world, citizen, 1092)
    world.settle()
    (inspection,) = inspections(world, citizen)
    assert (inspection.cause, world.standing(citizen).held) == ("critical", 250 * LIRA)
    assert inspection.visit_on <= world.today() + timedelta(days=14)


def test_reassigning_moves_the_inspection_on_chain_and_shuts_the_first_inspector_out(world):
    first, second, clerk = hire(world), hire(world), world.staff()
    citizen = held_citizen(world)
    (inspection,) = inspections(world, citizen)
    assert assign(clerk, inspection, second, world.today() - timedelta(days=1)).json()["field"] == "date"
    assert assign(clerk, inspection, second, world.today()).is_success
    world.settle()
    assert world.standing(citizen).inspector == second.wallet.address
    assert first.get(visit_of(world, citizen)).status_code == 409
    assert "You have no visit today" in first.read("/app/staff/visits")
    assert "You have no visit today" not in second.read("/app/staff/visits")
    assert "visit is now on" in citizen.read("/app/me/messages")
    assert world.all(Decision, Decision.kind == "inspection.assigned")[0].facts["by"] == f"staff:{clerk.id}"


def test_an_inspector_who_leaves_the_whitelist_hands_their_visits_on(world):
    first, second = hire(world), hire(world)
    citizen = held_citizen(world)
    revoke(world, first)
    world.settle()
    assert world.standing(citizen).inspector == second.wallet.address
    revoke(world, second)
    world.settle()
    assert "Sample citizen" in world.staff().read("/app/staff/inspections?status=unassigned")


def test_an_inspection_whose_day_has_passed_is_overdue(world):
    inspector, citizen, api = hire(world), held_citizen(world), world.program("auditor")
    assert api.get("/inspections?status=overdue").json()["items"] == []
    next_morning(world, 14)
    (late,) = api.get("/inspections?status=overdue").json()["items"]
    assert (late["person_id"], late["overdue"]) == (citizen.id, True)
    assert "Some inspections are overdue" in world.staff("auditor").read("/app/staff/inspections")
    assert "Overdue" in inspector.read("/app/staff/visits")


def test_an_opening_that_a_reorg_took_is_sent_again(world):
    inspector, citizen = hire(world), world.citizen()
    world.settle()
    fork = world.rpc("evm_snapshot")
    ask_for_inspection(world, citizen)
    world.rpc("evm_revert", fork)
    world.settle()
    assert [found.state for found in inspections(world, citizen)] == ["open"]
    assert world.standing(citizen).inspector == inspector.wallet.address


def test_an_inspection_that_is_cancelled_on_chain_is_planned_anew_while_it_is_due(world):
    hire(world)
    citizen, role = held_citizen(world), world.chain.view("DepositVault", "PLANNER_ROLE")
    world.transact(world.admin, "DepositVault", "grantRole", role, world.admin.address)
    world.transact(world.admin, "DepositVault", "cancelInspection", citizen.wallet.address)
    world.settle()
    assert [found.state for found in inspections(world, citizen)] == ["cancelled"]
    next_morning(world, 1)
    assert inspections(world, citizen)[1].number == world.standing(citizen).inspectionId == 2
