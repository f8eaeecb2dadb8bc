from datetime import timedelta

import pytest

from tests.desks import exported, import_text
from tests.visits import hire, inspections

DAY = timedelta(days=1)
WHY = {"reason": "A slip."}


def move_out(world, person, m3, days_ago=0):
    body = {"index": m3, "date": str(world.today() - days_ago * DAY)}
    return world.program().post(f"/citizens/{person.id}/move-out", json=body)


def move_in(world, left, m3, days_ago=0):
    body = {"name": "Next", "reference": "NEXT", "serial": left.serial, "first_index": m3}
    world.program().post("/citizens", json=body | {"date": str(world.today() - days_ago * DAY)})


@pytest.mark.parametrize(("kind", "column", "value"), [("readings", "index", 1096), ("usage", "usage", 1)])
def test_a_row_of_a_vacant_home_is_nobodys(world, kind, column, value):
    relet, empty = world.subscriber(0), world.subscriber(0)
    for person in (relet, empty):
        move_out(world, person, 1095, days_ago=20)
    move_in(world, relet, 1130, days_ago=2)
    before, names = exported(world, "readings"), [f"{relet.serial},", f"{empty.serial},", ",NEXT"]
    rows = [f"{name},{world.today() - 15 * DAY},{value}" for name in names]
    report = import_text(world, kind, "\n".join([f"serial,reference,date,{column}", *rows]))
    assert sorted(report.remarks["vacant"]) == [2, 3, 4] and exported(world, "readings") == before


def test_no_correction_bills_two_tenants_for_the_same_water(world):
    left, program = world.subscriber(0), world.program()
    move_out(world, left, 1100)
    move_in(world, left, 1100)
    assert program.patch("/indexes/8", json={"index": 1110, **WHY}).json()["code"] == "above_the_next_tenants"
    assert program.patch("/indexes/9", json={"index": 1095, **WHY}).json()["code"] == "below_the_last_tenants"
    assert [program.patch(f"/indexes/{id}", json={"index": 1110, **WHY}).status_code for id in (9, 8)] == [200, 200]


def test_a_final_index_with_its_red_digits_is_refused(world):
    assert move_out(world, world.subscriber(0), 99900).json()["code"] == "index_goes_back"


def test_undoing_a_move_out_calls_off_its_inspection(world):
    hire(world)
    person = world.subscriber()
    world.settle()
    for act in (
        lambda: move_out(world, person, 1105),
        lambda: world.program().post(f"/citizens/{person.id}/move-out/undo", json=WHY),
        lambda: (world.travel(days=1), world.run_schedules()),
    ):
        act()
        world.settle()
    assert [(one.cause, one.state) for one in inspections(world, person)] == [("notice", "cancelled")]


def test_an_old_page_does_not_undo_a_newer_move_out(world):
    person, clerk = world.subscriber(0), world.staff()
    undo = f"/app/staff/people/{person.id}/move-out/undo"
    move_out(world, person, 1105)
    clerk.do(undo, seen=8, **WHY)
    move_out(world, person, 1106)
    assert clerk.submit(undo, seen=8, **WHY).json()["code"] == "changed_meanwhile"


def test_the_next_tenant_gets_the_homes_place_and_digits_but_not_the_last_tenants_new_address(world):
    left, program = world.subscriber(0, address="Örnek Sk. 5", district="Mamak"), world.program()
    program.patch(f"/citizens/{left.id}/meter", json={"wheels": 6, **WHY})
    move_out(world, left, 1105)
    program.patch(f"/citizens/{left.id}", json={"address": "Başka Cd. 1", "district": "Çankaya"})
    assert "Örnek Sk. 5" in world.staff().get(f"/app/staff/enrol?after={left.id}").text
    move_in(world, left, 1105)
    tenant = exported(world, "enrolments")[-1]
    assert [tenant[name] for name in ("name", "address", "district", "wheels")] == ["Next", "Örnek Sk. 5", "Mamak", 6]


def test_the_page_questions_a_first_index_far_above_the_last_tenants(world):
    left, clerk = world.subscriber(0), world.staff()
    move_out(world, left, 1105)
    tenant = {"name": "Next", "serial": left.serial}
    assert "Check 11050 m³" in clerk.submit("/app/staff/enrol", **tenant, first_index=11050).json()["show"]
    clerk.do("/app/staff/enrol", **tenant, first_index=1105)
    assert [row["first_index"] for row in exported(world, "enrolments")] == [1000, 1105]
