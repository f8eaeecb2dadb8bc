from datetime import timedelta

import pytest

from muhur.core.ledger.models import Decision
from muhur.desks.water.readings.models import Reading
from scripts.testbed.readings import report

pytestmark = pytest.mark.slow


def test_a_program_types_a_figure_once_and_it_is_marked_as_having_no_photo(world):
    citizen, program = world.citizen(), world.program("clerk")
    path = f"/citizens/{citizen.id}/typed-readings"
    first, again = (program.post(path, json={"index": index}).json() for index in (1105, 1105.375))
    assert first == again and first.items() >= {"state": "counted", "has_photo": False, "source": "typed"}.items()
    assert first["decision"]["outcome"]["score"] == 0
    assert "It has no photo" in citizen.read(f"/app/me/readings/{first['id']}")
    assert program.post(path, json={"index": 1050}).json()["review"] == "lower"
    for body, code in [
        ({"index": "many"}, "not_an_index"),
        ({"index": -0.5}, "not_an_index"),
        ({"index": 100_000}, "too_many_digits"),
        ({"index": 1110, "date": "2999-01-01"}, "in_the_future"),
        ({"index": 5, "date": "0001-01-01"}, "before_the_meter"),
    ]:
        assert program.post(path, json=body).json()["code"] == code


def test_the_list_filters_by_day_and_serial(world):
    one, other, program = world.citizen(0), world.citizen(0), world.program("clerk")
    earlier = world.today() - timedelta(days=3)
    program.post(f"/citizens/{one.id}/typed-readings", json={"index": 1103, "date": str(earlier)})
    report(world, other, 1105)

    def found(query):
        return [item["m3"] for item in program.get(f"/readings?{query}").json()["items"]]

    assert found(f"since={earlier}&until={earlier}") == [1103] and found(f"since={world.today()}") == [1105]
    assert found(f"date={earlier}") == [1103]
    assert found(f"serial={other.serial[:2]} {other.serial[2:]}") == [1105]
    assert program.get("/readings?since=soon").json()["field"] == "since"


def test_the_page_warns_of_a_slip_before_it_saves(world):
    citizen, clerk = world.citizen(), world.staff()
    path = f"/app/staff/people/{citizen.id}/typed-reading"
    assert "That would be 9960 m³" in clerk.submit(path, index=11050, checked=1105).json()["show"]
    assert world.all(Reading) == []
    assert "Typed, no photo" in clerk.read(clerk.do(path, index=1105))


def test_someone_who_cannot_sign_tells_the_clerk_that_they_are_sure(world):
    clerk = world.staff()
    for person in (world.subscriber(), world.citizen()):
        path = f"/app/staff/people/{person.id}/typed-reading"
        assert "whether they are sure" in clerk.submit(path, index=1092).json()["show"]
        clerk.do(path, index=1092, checked=1092)
    assert [(one.drop, one.decision.result["level"]) for one in world.all(Reading)] == [
        ("told_staff", "watch"),
        ("asked", "watch"),
    ]


def test_a_figure_for_an_earlier_day_has_later_ones_judged_again(world):
    citizen = world.citizen(0)
    report(world, citizen, 1105)
    body = {"index": 1097, "date": str(world.today() - timedelta(days=15))}
    assert world.program().post(f"/citizens/{citizen.id}/typed-readings", json=body).json()["state"] == "counted"
    assert world.all(Decision, Decision.kind == "meter.rejudged")[0].facts["history"][-1]["index"] == 1097
