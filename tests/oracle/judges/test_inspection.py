from datetime import UTC, datetime, timedelta
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.judges import JUDGES, inspection
from muhur_oracle.judges.inspection import InspectionFacts, InspectionPolicy

pytestmark = pytest.mark.slow

START = datetime(2025, 1, 1, tzinfo=UTC)
A_YEAR = [15] * 13


def point(day, index, meter=1):
    return {"at": (START + timedelta(days=day)).isoformat(), "meter": meter, "index": index % 10**5, "wheels": 5}


def home(months, gap, days=0, first=1000, **more):
    history = [point(30 * month, index) for month, index in enumerate(accumulate([first, *months]))]
    real = point(30 * len(months) + days, first + sum(months) + gap)
    return {"finding": "measured", "history": history, "real": real, **more}


def result(facts, **policy):
    return JUDGES[inspection.NAME](facts, policy).outcome["result"]


def working(facts):
    return inspection.work_out(InspectionFacts.model_validate(facts), InspectionPolicy())


@pytest.mark.parametrize(("gap", "expected"), [(0, "clean"), (6, "clean"), (7, "fraud"), (-40, "clean")])
def test_five_percent_of_the_reported_use_is_clean_after_one_cubic_metre(gap, expected):
    assert result(home([20] * 5, gap)) == expected


def test_days_since_the_last_reading_are_allowed_at_twice_the_highest_rate_of_the_past_year():
    assert working(home([90, *A_YEAR[:5], 24, *A_YEAR[:8]], 0, days=30)).allowance == 2 * 24 + 1


def test_under_a_year_of_history_the_rate_is_at_least_the_default():
    assert working(home([15] * 6, 0, days=30)).allowance == 61
    assert working(home([], 0, days=30)).allowance == 61
    assert working(home([45] * 6, 0, days=30)).allowance == 91
    assert working(home(A_YEAR, 0, days=30)).allowance == 31


def test_a_home_that_was_silent_for_over_a_year_gets_the_default_rate():
    assert working(home(A_YEAR, 0, days=400)).allowance == 801


def test_only_water_past_the_allowance_is_charged():
    found = working(home(A_YEAR, 51, days=30))
    assert (found.reported, found.unreported, found.real) == (195, 20, 215)


def test_reported_use_counts_from_the_last_inspection():
    assert result(home(A_YEAR, 8)) == "clean"
    assert result(home(A_YEAR, 8, since=point(210, 0)["at"])) == "fraud"


def test_a_counter_that_rolls_over_is_measured_across_zero():
    assert working(home([15] * 6, 21, first=99_900)).unreported == 20
    assert working(home([15] * 6, 0, first=99_950)).reported == 90


def test_a_counter_reported_past_zero_too_soon_is_over_reported():
    facts = home([15] * 6, -5, first=99_913)
    assert (facts["real"]["index"], working(facts).gap, result(facts)) == (99_998, -5, "clean")


def test_a_swap_adds_up_both_meters_and_compares_only_the_new_one():
    history = [point(0, 500), point(60, 530), point(60, 7000, meter=2), point(90, 7015, meter=2)]
    found = working({"finding": "measured", "history": history, "real": point(90, 7036, meter=2)})
    assert (found.reported, found.gap, found.unreported) == (45, 21, 20)


def test_water_once_reported_is_not_charged_because_a_later_reading_went_back():
    assert result(home([15] * 6 + [-80], 95)) == "clean"


def test_a_stated_reason_makes_a_home_clean_and_is_among_the_reasons():
    judgement = inspection.judge(home(A_YEAR, 200, clean_reason="leak"), {})
    assert judgement.outcome == {"result": "clean"}
    assert judgement.reasons[-1]["signal"] == "inspection.reason.leak"


def test_use_that_cannot_be_measured_is_fraud_but_one_refusal_is_not_enough():
    assert result({"finding": "tampering"}) == result({"finding": "access_refused", "refused_visits": 2}) == "fraud"
    with pytest.raises(ValueError, match="refused at 2 visits"):
        result({"finding": "access_refused", "refused_visits": 1})


def test_facts_of_another_meter_and_a_tolerance_below_the_vaults_are_refused():
    with pytest.raises(ValueError, match="same meter"):
        result({**home(A_YEAR, 0), "real": point(400, 5, meter=2)})
    with pytest.raises(ValueError, match="tolerance_percent"):
        result(home(A_YEAR, 0), tolerance_percent=4)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 80), max_size=15), st.integers(-50, 300), st.integers(0, 90), st.integers(0, 99_999))
def test_the_judge_finds_fraud_exactly_where_the_vault_accepts_its_figures(months, gap, days, first):
    facts = home(months, gap, days, first)
    found = working(facts)
    assert (found.gap, found.reported) == (gap, sum(months))
    assert (result(facts) == "fraud") == (found.real - found.reported > found.reported // 20)
