from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.judges import meter, meter_2
from tests.oracle.judges.test_meter import POLICY, START, USUAL, monthly

SOUND = {"has_position": True, "edited": False, "photo_age_seconds": 60, "serial": "match"}


def facts(uses, **changes):
    *history, reading = monthly(uses)
    return {"reading": reading, "history": history, **SOUND, **changes}


def signals(seen):
    return {reason["signal"]: reason["points"] for reason in meter_2.judge(seen, POLICY).reasons}


def away(first, last):
    return {"start": (START + timedelta(days=first)).isoformat(), "end": (START + timedelta(days=last)).isoformat()}


def test_an_absent_capture_time_is_not_an_old_one():
    seen = facts([*USUAL, 2], photo_age_seconds=None)
    assert (meter.judge(seen, POLICY).outcome["level"], meter_2.judge(seen, POLICY).outcome["level"]) == (
        "critical",
        "watch",
    )
    assert signals(facts([*USUAL, 20], photo_age_seconds=49 * 3600)) == {"stale_photo": 10}


def test_a_figure_with_no_photo_has_none_of_a_photos_faults():
    seen = facts([*USUAL, 2], has_photo=False, has_position=False, photo_age_seconds=None)
    assert signals(seen) == {"drop": 40, "outlier": 25}


@pytest.mark.parametrize(
    ("use", "absences", "expected"),
    [
        (2, [away(182, 209)], {"away": 0}),
        (10, [away(180, 195)], {"away": 0}),
        (10, [away(180, 190), away(185, 195), away(186, 187)], {"away": 0}),
        (2, [away(182, 185)], {"drop": 40, "outlier": 25}),
        (2, [away(215, 245)], {"drop": 40, "outlier": 25}),
        (20, [away(180, 195)], {}),
        (-1, [away(180, 210)], {"lower_index": 50, "drop": 40, "outlier": 25}),
    ],
)
def test_an_absence_explains_as_much_as_its_days_can(use, absences, expected):
    assert signals(facts([*USUAL, use], absences=absences)) == expected


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(-3, 90), min_size=1, max_size=9), st.integers(0, 270), st.integers(0, 200), st.booleans())
def test_it_agrees_with_the_first_judge_otherwise_and_an_absence_never_adds_points(uses, first, length, has_position):
    seen = facts(uses, has_position=has_position)
    assert meter_2.judge(seen, POLICY) == meter.judge(seen, POLICY)
    excused = meter_2.judge(seen | {"absences": [away(first, first + length)]}, POLICY)
    assert excused.outcome["score"] <= meter.judge(seen, POLICY).outcome["score"]
