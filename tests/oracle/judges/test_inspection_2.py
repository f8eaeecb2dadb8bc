"""The ways to cheat an inspection, each played against both judges. The home truly uses 15 m³ a month."""

from datetime import UTC, datetime, timedelta
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.judges import JUDGES, inspection
from muhur_oracle.judges.inspection_figures import work_out
from muhur_oracle.judges.water_use import Point
from scripts.benchmarks import inspection_allowance
from tests.shared_data import shared_data

START = datetime(2025, 1, 1, tzinfo=UTC)
HONEST = [14, 16, 15, 13, 17, 15]
FIRST, SECOND = "inspection/1", "inspection/2"


def point(day, index):
    return Point(at=START + timedelta(days=day), meter=1, index=index, wheels=5)


def history(months):
    return [point(30 * month, index) for month, index in enumerate(accumulate(months, initial=1000))]


def visit(months, days, gap, late=(), **more):
    """The visit is `days` after the last monthly report, and is known three days before. `late` are (days, gap)."""
    reported = history(months)
    day, index = 30 * len(months), reported[-1].index
    facts = {
        "finding": "measured",
        "real": point(day + days, index + gap),
        "forewarned_at": point(day + days - 3, 0).at,
    }
    return {**facts, "history": [*reported, *(point(day + after, index + m3) for after, m3 in late)], **more}


def outcome(judge, facts, **policy):
    judged, working = JUDGES[judge](facts, policy), work_out(judge, facts, policy)
    signals = {reason["signal"].removeprefix("inspection."): reason["values"] for reason in judged.reasons}
    return judged.outcome["result"], working and working.real - working.reported, signals


def test_seven_silent_months_get_two_months_of_allowance_and_the_rest_is_billed():
    facts = visit(HONEST, 212, 212)
    assert outcome(FIRST, facts)[2]["default_allowance"]["m3"] == "425"
    result, unreported, signals = outcome(SECOND, facts)
    assert (result, unreported, signals["default_allowance"]["m3"]) == ("clean", 0, "125")
    assert signals["never_reported"] == {"m3": "87", "days": "212"}
    assert outcome(SECOND, facts, silent_percent=0)[:2] == ("fraud", 87)


def test_silence_does_not_cover_any_amount():
    assert outcome(SECOND, visit(HONEST, 212, 600))[:2] == ("fraud", 100)


@pytest.mark.parametrize("late", [[], [(29, 50)], [(28, 25), (29, 50)]], ids=["none", "one", "in two parts"])
def test_reporting_40_percent_low_is_fraud_with_or_without_a_catch_up_reading(late):
    facts = visit([*HONEST, *HONEST, *[9] * 6], 30, 51, late)
    result, unreported, signals = outcome(SECOND, facts)
    assert (result, "catch_up" in signals) == ("fraud", bool(late))
    assert 20 <= unreported <= 36
    assert outcome(FIRST, facts)[0] == ("clean" if late else "fraud")


@pytest.mark.parametrize("sent", [32, 28])
def test_three_low_months_are_seen_however_much_is_caught_up_and_although_the_history_is_short(sent):
    facts = visit([*HONEST, 9, 9, 9], 30, 33, [(29, sent)])
    assert (outcome(FIRST, facts)[0], outcome(SECOND, facts)[:2]) == ("clean", ("fraud", 15))


def test_a_jump_that_nothing_proves_false_is_named_and_not_punished():
    result, _, signals = outcome(SECOND, visit([9] * 6, 30, 51, [(29, 50)]))
    assert (result, signals["allowed_jump"]) == ("clean", {"index": "1104", "jump": "50"})


@pytest.mark.parametrize(
    "facts",
    [
        visit(HONEST, 30, 15, [(29, 14)]),
        visit([*HONEST, 2], 4, 15, [(2, 14)]),
        visit(HONEST, 30, 15, [(29, 914)]),
        visit([*HONEST, 5, 4, 5], 30, 16),
        visit([*HONEST, 0, 1], 30, 34, absences=[{"start": point(180, 0).at, "end": point(240, 0).at}]),
    ],
    ids=[
        "a true reading",
        "a slip put right",
        "a late reading mistyped",
        "home again after a summer away",
        "guests after a declared absence",
    ],
)
def test_an_honest_home_is_clean(facts):
    result, unreported, signals = outcome(SECOND, facts)
    assert (result, unreported <= 0, {"catch_up", "made_up"} & set(signals)) == ("clean", True, set())


@pytest.mark.parametrize(
    ("months", "more", "lost", "signal"),
    [
        ([*HONEST, 6, 6, 6], {}, 30, "lost"),
        ([*HONEST, 6, 6, 6, 15], {"forewarned_at": point(290, 0).at}, 39, "lost"),
        (HONEST, {"typical_litres": 400}, 36, "lost_typical"),
        ([], {}, 10, "lost_typical"),
        ([*HONEST, 6, 6, 6], {"since": point(270, 0).at}, 10, "lost_typical"),
    ],
    ids=[
        "from its earlier use",
        "a usual reading after the warning",
        "three typical months",
        "a new tenant",
        "inspected ten days ago",
    ],
)
def test_tampering_costs_the_lost_water(months, more, lost, signal):
    facts = {"finding": "tampering", "history": history(months), "seen_at": point(30 * len(months) + 10, 0).at, **more}
    result, unreported, signals = outcome(SECOND, facts)
    assert (result, unreported, list(signals)) == ("fraud", lost, ["tampering", signal])
    assert outcome(FIRST, facts)[:2] == ("fraud", None)


def test_absences_after_a_last_warning_count_as_refusals():
    facts = {"finding": "access_refused", "refused_visits": 1}
    assert list(outcome(SECOND, facts | {"absent_visits": 1})[2]) == ["access_refused", "absent_after_warning"]
    with pytest.raises(ValueError, match="2 visits"):
        outcome(SECOND, facts)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.integers(0, 60), max_size=14),
    st.integers(4, 300),
    st.integers(-20, 900),
    st.integers(0, 900),
    st.booleans(),
)
def test_the_vault_takes_every_fraud_verdict_and_no_more_is_charged_than_ran(months, days, gap, late, is_tampered):
    facts = visit(months, days, gap, [(days - 1, late)])
    if is_tampered:
        facts |= {"finding": "tampering", "real": None, "seen_at": facts["real"].at}
    working = work_out(SECOND, facts, {})
    if outcome(SECOND, facts)[0] == "fraud" and working:
        assert working.real - working.reported == working.unreported > working.reported // 20
        assert is_tampered or working.unreported <= gap


def test_an_ordinary_visit_has_the_first_judges_figures_and_words():
    for gap in (-5, 0, 61, 63, 200):
        facts = visit(HONEST, 30, gap)
        assert outcome(SECOND, facts) == outcome(inspection.NAME, facts)


def test_under_one_percent_of_honest_homes_fail_a_month_after_their_last_reading():
    every_third = inspection_allowance.homes(shared_data("water-use/households.csv"))[::3]
    counted = inspection_allowance.measure(every_third, inspection_allowance.HONEST)
    assert counted["visits"] > 5000
    assert 0 < counted[FIRST] <= counted[SECOND] < counted["visits"] / 100
