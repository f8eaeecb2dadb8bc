from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.judges.meter import judge
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.ledger.entry import canonical

POLICY = MeterPolicy().model_dump(mode="json")
START = datetime(2026, 1, 1, tzinfo=UTC)
USUAL = [18, 22, 20, 19, 21, 20]


def point(day, index, meter=1):
    return {"at": (START + timedelta(days=day)).isoformat(), "meter": meter, "index": index % 100_000, "wheels": 5}


def monthly(uses, first=1000):
    return [point(30 * month, first + sum(uses[:month])) for month in range(len(uses) + 1)]


def judged(points, policy=POLICY, **photo):
    facts = {"has_position": True, "edited": False, "photo_age_seconds": 60, "serial": "match", **photo}
    return judge({"reading": points[-1], "history": points[:-1], **facts}, policy)


def signals(points, **photo):
    return {reason["signal"]: reason["points"] for reason in judged(points, **photo).reasons}


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        (20, {}),
        (17, {}),
        (16, {"outlier": 25}),
        (24, {"outlier": 25}),
        (11, {"outlier": 25}),
        (10, {"drop": 40, "outlier": 25}),
        (59, {"outlier": 25}),
        (60, {"rise": 20, "outlier": 25}),
        (-1, {"lower_index": 50, "drop": 40, "outlier": 25}),
    ],
)
def test_use_is_compared_with_the_six_months_before(use, expected):
    assert signals(monthly([*USUAL, use])) == expected


@pytest.mark.parametrize(
    ("photo", "expected"),
    [
        ({"has_position": False}, {"no_position": 5}),
        ({"edited": True}, {"edited": 20}),
        ({"photo_age_seconds": None}, {"stale_photo": 10}),
        ({"photo_age_seconds": 48 * 3600}, {}),
        ({"photo_age_seconds": 48 * 3600 + 1}, {"stale_photo": 10}),
        ({"photo_age_seconds": -49 * 3600}, {"stale_photo": 10}),
        ({"serial": "other"}, {"other_serial": 30}),
        ({"serial": "unreadable"}, {}),
    ],
)
def test_the_photo_has_its_own_signals(photo, expected):
    assert signals(monthly([*USUAL, 20]), **photo) == expected


@pytest.mark.parametrize(
    ("use", "photo", "outcome"),
    [
        (16, {}, {"level": "normal", "score": 25, "hold_bps": 0}),
        (16, {"has_position": False}, {"level": "watch", "score": 30, "hold_bps": 0}),
        (5, {}, {"level": "watch", "score": 65, "hold_bps": 0}),
        (5, {"has_position": False}, {"level": "critical", "score": 70, "hold_bps": 5000}),
        (-5, {"edited": True}, {"level": "critical", "score": 100, "hold_bps": 5000}),
    ],
)
def test_the_score_is_capped_and_sets_the_level(use, photo, outcome):
    assert judged(monthly([*USUAL, use]), **photo).outcome == outcome


def test_a_reason_carries_the_figures_behind_it():
    drop, outlier = judged(monthly([*USUAL, 5])).reasons
    assert drop["values"] == {"percent": "75", "litres": "167", "usual_litres": "667"}
    assert outlier["values"] == {"z": "10.60"}


def test_a_long_period_is_judged_by_its_use_per_day():
    assert signals([*monthly(USUAL), point(270, 1120 + 60)]) == {}


def test_use_older_than_six_months_does_not_count():
    assert signals(monthly([900, 900, *USUAL, 20])) == {}


@pytest.mark.parametrize("uses", [[1], [20, 1], [20, 22, 1], [0, 0, 0, 0, 50]])
def test_too_little_history_fires_no_statistical_signal(uses):
    assert signals(monthly(uses)) == {}


def test_a_history_that_never_varies_has_no_z_score():
    uneven_months = [point(day, 1000 + 20 * month) for month, day in enumerate([0, 31, 59, 90, 120])]
    assert signals([*uneven_months, point(151, 1080 + 25)]) == {}
    assert signals(monthly([20, 20, 20, 20, 2])) == {"drop": 40}


def test_a_second_photo_on_the_same_day_is_no_drop():
    assert signals([*monthly([*USUAL, 20]), point(210.01, 1140)]) == {}


def test_frequent_photos_do_not_hide_a_drop():
    daily = [point(180 + day, 1120) for day in range(1, 16)]
    assert "drop" in signals([*monthly(USUAL), *daily])


def test_a_counter_that_rolls_over_is_ordinary():
    assert signals(monthly([*USUAL, 20], first=99_870)) == {}


def test_a_swapped_meter_is_ordinary():
    swap = [point(195, 1130), point(195, 0, meter=2), point(210, 10, meter=2)]
    assert signals([*monthly(USUAL), *swap]) == {}


def test_days_with_no_meter_reading_before_a_swap_are_left_out():
    assert signals([*monthly(USUAL), point(240, 0, meter=2), point(270, 20, meter=2)]) == {}


def test_points_are_policy():
    policy = {**POLICY, "points": {**POLICY["points"], "edited": 80}}
    assert judged(monthly([20]), policy, edited=True).outcome["level"] == "critical"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 99_999), st.integers(1, 2)), min_size=1, max_size=12))
def test_any_history_gets_a_score_that_the_ledger_can_hold(steps):
    days = [sum(step[0] for step in steps[: count + 1]) for count in range(len(steps))]
    outcome, reasons = judged([point(day, index, meter) for day, (_, index, meter) in zip(days, steps, strict=True)])
    assert outcome["score"] == min(100, sum(reason["points"] for reason in reasons))
    assert canonical(reasons)
