from datetime import timedelta

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.water.lira.models import Payout
from muhur.desks.water.readings.models import Reading
from muhur.shared.messages.models import Notification
from muhur_oracle.tables import TableError
from scripts.testbed.readings import read_as, snapshot
from scripts.testbed.world import LIRA
from tests.desks import exported, import_text
from tests.visits import held_citizen, hire, inspect, inspections, visit_of

pytestmark = pytest.mark.slow


def move_out(world, citizen, **body):
    return world.program("clerk").post(f"/citizens/{citizen.id}/move-out", json={"index": 1105, **body})


def next_tenant(world, citizen, **body):
    usual = {"name": "Next sample", "serial": citizen.serial, "first_index": 1105}
    return world.program("clerk").post("/citizens", json=usual | body)


def days_pass(world, days):
    world.travel(days=days)
    world.run_schedules()
    world.settle()


def test_the_next_tenant_gets_the_meter_and_none_of_the_history(world):
    citizen, program, today = world.citizen(deposit=0), world.program(), world.today()
    read_as(world, citizen, 1104)
    assert next_tenant(world, citizen).status_code == 409
    assert move_out(world, citizen, index=1000).json()["code"] == "index_goes_back"
    assert move_out(world, citizen, date=str(today - timedelta(days=40))).json()["code"] == "read_later"
    assert [move_out(world, citizen, date=str(today)).json()["moved_out_on"] for _ in range(2)] == [str(today)] * 2
    assert move_out(world, citizen, index=1106).json()["code"] == "moved_out"
    assert world.all(Reading)[0].state == "replaced" and "You moved out on" in citizen.read("/app/me")

    assert next_tenant(world, citizen, first_index=1100).json()["code"] == "below_the_last_tenants"
    assert (
        next_tenant(world, citizen, date=str(today - timedelta(days=1))).json()["code"] == "before_the_last_tenant_left"
    )
    tenant = next_tenant(world, citizen).json()
    world.travel(days=30)
    typed = program.post(f"/citizens/{tenant['id']}/typed-readings", json={"index": 1106}).json()
    assert typed["decision"]["reasons"] == []
    assert [point["index"] for point in world.all(Decision, Decision.kind == "meter.reading")[0].facts["history"]] == [
        1105
    ]
    assert "1106" not in citizen.read("/app/me/readings")
    assert program.post(f"/citizens/{citizen.id}/typed-readings", json={"index": 1107}).status_code == 409
    assert (
        program.post(f"/citizens/{citizen.id}/move-out/undo", json={"reason": "?"}).json()["code"] == "has_next_tenant"
    )


def test_reminders_and_routine_visits_end(world):
    hire(world)
    citizen, visited = world.citizen(deposit=0), world.citizen(deposit=0)
    move_out(world, citizen)
    days_pass(world, 200)
    move_out(world, visited)
    world.settle()
    assert (inspections(world, citizen), [one.state for one in inspections(world, visited)]) == ([], ["cancelled"])
    assert [one.code for one in world.all(Notification, Notification.person_id == citizen.id)] == ["moved_out"]


@pytest.mark.parametrize("is_let_again", [False, True])
def test_the_deposit_of_someone_who_never_signed_in_comes_back_by_itself(world, is_let_again):
    inspector, person = hire(world), world.subscriber()
    world.settle()
    move_out(world, person)
    world.settle()
    assert [one.cause for one in inspections(world, person)] == ["notice"]
    if is_let_again:
        next_tenant(world, person)
        refused = inspector.submit(f"{visit_of(world, person)}/index", files=snapshot(), m3=1300)
        assert refused.json()["code"] == "handed_over"
    else:
        inspect(world, inspector, person, 1106)
    for days in (1, 30, 1):
        days_pass(world, days)
    assert (world.standing(person).deposit, [one.kurus for one in world.all(Payout)]) == (0, [50_000])
    assert "window_open" not in [one.code for one in world.all(Notification)]
    assert sum(row["usage"] for row in exported(world, "readings")) == 105
    assert world.verify().pending == []


def test_someone_who_signs_for_themselves_is_asked_to_give_notice(world):
    citizen = world.citizen()
    world.settle()
    move_out(world, citizen)
    days_pass(world, 1)
    assert citizen.read("/app/me/messages").count("To get your deposit of 500.00 tTRY back") == 1


def test_a_hold_that_nobody_can_inspect_any_more_is_returned(world):
    inspector, citizen = hire(world), held_citizen(world)
    move_out(world, citizen)
    world.settle()
    assert inspections(world, citizen)[0].cause == "critical"
    next_tenant(world, citizen)
    days_pass(world, 1)
    inspector.do(f"{visit_of(world, citizen)}/return-hold")
    world.settle()
    assert world.standing(citizen).deposit == 500 * LIRA


def test_a_move_out_is_undone_with_its_notice(world):
    person, clerk = world.subscriber(), world.staff()
    world.settle()
    path = f"/app/staff/people/{person.id}/move-out"
    assert "That would be" in clerk.submit(path, index=11050).json()["show"]
    assert "Enrol the next tenant" in clerk.read(clerk.do(path, index=1105))
    assert f'value="{person.serial}"' in clerk.get(f"/app/staff/enrol?after={person.id}").text
    world.settle()
    assert world.standing(person).noticeGivenAt
    clerk.do(f"{path}/undo", reason="The wrong flat.")
    days_pass(world, 1)
    assert not world.standing(person).noticeGivenAt and "Send a meter photo" in person.read("/app/me")
    assert exported(world, "readings")[-1]["index"] == 1090


def test_a_file_of_move_outs_is_taken_once_even_after_the_next_tenant_has_come(world):
    citizen = world.citizen(deposit=0)
    moves = f"Sayaç No;Tarih;Son Endeks\n{citizen.serial};{world.today() - timedelta(days=2):%d.%m.%Y};1105"
    assert import_text(world, "move_outs", moves).added == 1
    next_tenant(world, citizen, date=str(world.today() - timedelta(days=2)))
    assert import_text(world, "move_outs", moves).added == 0
    with pytest.raises(TableError, match=r"Line 2.*moved out on"):
        import_text(world, "move_outs", moves.replace("1105", "1106"))


def test_someone_who_has_left_is_not_asked_for_a_new_photo(world):
    citizen = world.citizen(deposit=0)
    reading = world.program().post(f"/citizens/{citizen.id}/typed-readings", json={"index": 1091}).json()
    move_out(world, citizen)
    page = f"/app/me/readings/{reading['id']}"
    assert "No, that figure is wrong" in citizen.read(page)
    citizen.do(f"{page}/drop/decline")
    assert "new photo" not in citizen.read(page) + citizen.read("/app/me/messages")
