from datetime import timedelta

import pytest

from tests.desks import exported

DAY = timedelta(days=1)


def used(world):
    return [(row["serial"], row["usage"]) for row in exported(world, "readings") if row["usage"]]


@pytest.fixture
def program(world):
    program = world.program()
    home = {"name": "Sample", "serial": "OLD", "first_index": 0, "date": str(world.today() - 40 * DAY)}
    assert program.post("/citizens", json=home).status_code == 201
    return program


def test_a_swap_that_is_sent_twice_is_recorded_once(world, program):
    body = {"serial": "NEW", "first_index": 0, "last_index": 14}
    assert [program.post("/citizens/1/meter", json=body).is_success for _ in range(2)] == [True, True]
    assert program.post("/citizens/1/meter", json=body | {"last_index": 41}).json()["code"] == "swapped_otherwise"
    assert used(world) == [("OLD", 14)]


@pytest.mark.parametrize(("last", "m3"), [({"last_index": 20}, [15, 5]), ({}, [15])])
def test_a_young_meter_keeps_a_reading_that_the_new_one_could_show_too(world, program, last, m3):
    program.post("/citizens/1/typed-readings", json={"index": 15, "date": str(world.today() - 10 * DAY)})
    program.post("/citizens/1/meter", json={"serial": "NEW", "first_index": 1, **last})
    assert used(world) == [("OLD", each) for each in m3]


def test_a_swap_on_the_day_of_enrolment_is_undone_whole(world, program):
    body = {"serial": "NEW", "first_index": 0, "last_index": 4321, "date": str(world.today() - 40 * DAY)}
    program.post("/citizens/1/meter", json=body)
    assert used(world) == [("OLD", 4321)]
    program.post("/citizens/1/meter/undo", json={"serial": "NEW", "reason": "The wrong home."})
    assert used(world) == []


def test_no_undoing_puts_a_reading_on_a_meter_that_has_too_few_digits(world, program):
    body = {"serial": "NEW", "first_index": 200000, "wheels": 6, "date": str(world.today() - 5 * DAY)}
    program.post("/citizens/1/meter", json=body)
    program.post("/citizens/1/typed-readings", json={"index": 200003})
    answer = program.post("/citizens/1/meter/undo", json={"serial": "NEW", "reason": "The wrong home."})
    assert answer.json()["code"] == "too_long_for_the_old" and used(world) == [("NEW", 3)]


def test_the_page_questions_a_last_index_that_looks_mistyped(world, program):
    clerk, swap = world.staff(), {"serial": "NEW", "first_index": 0, "last_index": 1414}
    assert "Check 1414 m³" in clerk.submit("/app/staff/people/1/meter", **swap).json()["show"]
    assert program.get("/citizens/1").json()["serial"] == "OLD"
    clerk.do("/app/staff/people/1/meter", **swap, checked=1414)
    assert used(world) == [("OLD", 1414)]
