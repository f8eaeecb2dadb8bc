from datetime import timedelta

import pytest

from muhur_oracle.judges.meter_policy import PRESETS
from muhur_oracle.judges.usual_use import typical_litres
from muhur_oracle.judges.water_use import Point
from tests.oracle.judges.test_meter import START, judged, monthly

SEASONAL = PRESETS["seasonal"].model_dump(mode="json")
USUAL = [38, 42, 40, 39, 41, 40]


def signals(uses, **facts):
    return {reason["signal"] for reason in judged(monthly(uses), SEASONAL, **facts).reasons}


def test_a_month_away_asks_a_question_and_holds_nothing():
    away, photo = monthly([*USUAL, 2]), {"has_position": False}
    assert judged(away, **photo).outcome["level"] == "critical"
    assert judged(away, SEASONAL, **photo).outcome == {"level": "watch", "score": 55, "hold_bps": 0}


@pytest.mark.parametrize(
    ("others", "expected"), [(500, set()), (1000, {"drop", "outlier"}), (None, {"drop", "outlier"})]
)
def test_a_fall_that_all_homes_share_is_no_drop(others, expected):
    assert signals([*USUAL, 20], typical_litres=[1000] * 7 + [others]) == expected


def test_the_standard_policy_ignores_other_homes():
    assert judged(monthly([*USUAL, 20]), typical_litres=[1000] * 7 + [500]).outcome["score"] == 65


def test_a_home_that_was_as_low_a_year_ago_has_no_drop():
    assert "drop" not in signals([10, 10, 10, 40, 40, 40, 40, *USUAL, 10])
    assert "drop" in signals([40, 40, 40, 40, 40, 40, 40, *USUAL, 10])


def test_a_drop_that_lasts_eight_months_is_critical():
    assert "lasting_drop" not in signals(USUAL + [8] * 7)
    found = judged(monthly(USUAL + [8] * 8), SEASONAL)
    assert found.outcome["level"] == "critical"
    assert found.reasons == [{"signal": "lasting_drop", "points": 70, "values": {"percent": "78", "days": "240"}}]


def test_one_ordinary_month_ends_a_lasting_drop():
    assert "lasting_drop" not in signals([*USUAL, 8, 8, 8, 30, 8, 8, 8, 8])


@pytest.mark.parametrize(("day", "fires"), [(180, True), (210, False), (400, False)])
def test_a_drop_that_an_inspector_has_seen_is_real(day, fires):
    inspected_at = (START + timedelta(days=day)).isoformat()
    assert ("lasting_drop" in signals(USUAL + [8] * 8, inspected_at=inspected_at)) == fires


def test_a_home_that_was_empty_last_year_divides_by_nothing():
    assert "drop" not in signals([0, 0, 0, 40, 40, 40, 40, *USUAL, 0])


def test_the_typical_home_is_the_median_of_enough_homes_and_knows_no_future():
    homes = [[Point(**point) for point in monthly([m3, 300])] for m3 in [15] * 20 + [3000] * 10]
    first, second = START + timedelta(days=30), START + timedelta(days=60)
    assert typical_litres(homes, [START, first, second]) == {first: 500, second: 10_000}
    assert typical_litres(homes[1:], [first]) == {}
