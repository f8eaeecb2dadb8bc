"""What becomes of a figure that is not counted yet, when something else happens to its home."""

from datetime import timedelta

import pytest

from muhur.desks.water.readings import service
from muhur.desks.water.readings.models import Reading, Review
from scripts.testbed.readings import read_as
from tests.desks import import_text
from tests.visits import hire, inspections

WHY = {"reason": "The wrong home."}


def a_week_passes(world):
    world.travel(days=8)
    world.run_schedules()
    world.settle()


def test_a_clerk_takes_back_a_slip_that_the_citizen_is_asked_about(world):
    person, clerk = world.subscriber(0), world.staff()
    person.do(f"{read_as(world, person, 1104)}/figure", m3=1105)
    clerk.do("/app/staff/readings/1/settle", m3=1095, checked=1095)
    assert "It was mistyped" in clerk.read("/app/staff/readings/1")
    clerk.do("/app/staff/readings/1/recall")
    clerk.do("/app/staff/readings/1/settle", m3=1105)
    assert [(one.m3, one.drop) for one in world.all(Reading)] == [(1105, None)]
    assert clerk.submit("/app/staff/readings/1/recall").status_code == 409


def test_a_photo_that_cannot_be_used_is_no_answer(world):
    hire(world)
    person = world.citizen()
    person.do(f"{read_as(world, person, 1092)}/figure", m3=1092)
    read_as(world, person, 1)
    with world.db.write() as session:
        service.to_staff(session.get_one(Reading, 2), Review.UNREAD)
    a_week_passes(world)
    assert inspections(world, person) == []
    rejected = world.program().post("/readings/2/reject", json={"reason": "Too dark.", "ticket": 7})
    assert rejected.status_code == 200 and world.all(Reading)[1].decision.facts["note"] == "Too dark."
    a_week_passes(world)
    assert [one.cause for one in inspections(world, person)] == ["unanswered"]


def test_a_figure_that_an_import_has_made_a_lower_one_goes_to_staff(world):
    person = world.citizen(0)
    person.do(f"{read_as(world, person, 1095)}/figure", m3=1095)
    import_text(world, "readings", f"serial,date,index\n{person.serial},{world.today() - timedelta(days=1)},1105")
    a_week_passes(world)
    assert [(one.state, one.review) for one in world.all(Reading)] == [("review", "lower")]


@pytest.mark.parametrize("mistake", ["move-out", "typed-readings"])
def test_a_photo_that_gave_way_to_a_mistake_comes_back(world, mistake):
    person, program = world.subscriber(0), world.program()
    person.do(f"{read_as(world, person, 1104)}/figure", m3=1105)
    program.post(f"/citizens/{person.id}/{mistake}", json={"index": 1150})
    assert world.all(Reading)[0].state == "replaced"
    if mistake == "move-out":
        program.post(f"/citizens/{person.id}/move-out/undo", json=WHY)
    else:
        program.patch("/indexes/8", json={"void": True, **WHY})
        assert program.patch("/indexes/8", json={"index": 1151, **WHY}).json()["void"]
    assert world.all(Reading)[0].state == "review"
