from datetime import timedelta

import pytest

from muhur_oracle.tables import TableError
from tests.desks import exported, import_text


def enrol(world, first_index, days_ago):
    day = world.today() - timedelta(days=days_ago)
    import_text(world, "enrolments", f"name,serial,first_index,date\nSample,10 268023,{first_index},{day}")


def bills(world, uses):
    """`uses` is by how many days ago each period ended."""
    rows = (f"10268023,{world.today() - timedelta(days=ago)},{m3}" for ago, m3 in uses.items())
    return import_text(world, "usage", "\n".join(["serial,date,usage", *rows]))


def lines(world):
    return [(row["index"], row["usage"]) for row in exported(world, "readings")]


def signals(world, m3):
    reading = world.program().post("/citizens/1/typed-readings", json={"index": m3}).json()
    return [reason["signal"] for reason in reading["decision"]["reasons"]]


def test_bills_after_the_first_index_count_on_from_it_and_lose_no_fraction(world):
    enrol(world, 100, 150)
    uses = {120: "14.4", 90: "14.4", 60: "14.4", 30: "14.4"}
    assert [(bills(world, uses).added) for _ in range(2)] == [4, 0]
    assert lines(world) == [(100, 0), (114, 14), (129, 15), (143, 14), (158, 15)]
    assert "drop" in signals(world, 160)
    world.program().patch("/indexes/1", json={"index": 98, "reason": "A slip."})
    assert lines(world)[1:5] == [(112, 14), (127, 15), (141, 14), (156, 15)]


@pytest.mark.parametrize("last_bill", [30, 70])
def test_bills_before_the_first_index_count_back_even_past_zero(world, last_bill):
    enrol(world, 20, 30)
    uses = {last_bill + 30 * month: 15 + month % 2 for month in range(3)}
    older = {last_bill + 30 * month: 15 for month in (3, 4)}
    assert [bills(world, some).added for some in (uses, older, uses | older)] == [3, 2, 0]
    assert [used for _, used in lines(world) if used] == [15, 15, 15, 16, 15]
    assert signals(world, 35) == []  # The days between the last bill and the enrolment are not days with no use.
    world.travel(days=30)
    assert "drop" in signals(world, 36)


def test_a_gap_is_named_and_gives_no_rate(world):
    enrol(world, 0, 360)
    report = bills(world, {330: 15, 300: 16, 150: 15, 120: 16, 90: 15, 60: 16, 30: 15})
    assert report.remarks == {"long_gap": [4]}
    assert signals(world, 108 + 7) == ["drop", "outlier"]
    assert bills(world, {200: 15}).remarks == {"between_bills": [2]}


def test_a_bad_bill_is_named_and_nothing_is_imported(world):
    enrol(world, 100, 90)
    bills(world, {60: 15})
    for uses, cause in [({60: 16}, "already has a use of 15"), ({30: -1}, "at least 0"), ({-1: 5}, "future")]:
        with pytest.raises(TableError, match=f"Line 3, column .*{cause}"):
            bills(world, {120: 15, **uses})
    assert len(lines(world)) == 2
