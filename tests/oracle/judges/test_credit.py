from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.credit import spam_in
from muhur_oracle.judges.credit_facts import INCOMING, OUTGOING, Instalment, Loan, Records, TermDeposit, measure
from muhur_oracle.judges.credit_policy import PRESETS, CreditPolicy

TODAY = date(2026, 6, 30).toordinal()
quick = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def moved(days_ago, kind, lira, second=None):
    day = TODAY - days_ago
    moment = None if second is None else (day - date(1970, 1, 1).toordinal()) * 86_400 + second
    return day, moment, kind, round(lira * 100) * (1 if kind in INCOMING else -1)


def account(*transactions, age=400, balance=0, **more):
    return Records(TODAY - age, balance * 100, transactions, **more)


def judged(records, preset="formula", previous=None):
    rules = PRESETS[preset]
    return JUDGES["credit/1"](measure(records, TODAY, previous, rules), rules.model_dump(mode="json"))


def points(records, factor, preset="formula"):
    return next(each["points"] for each in judged(records, preset).reasons if each["signal"] == f"credit_{factor}")


def spam(*transactions):
    return spam_in(judged(account(*transactions)).reasons)


def test_the_formula_gives_a_new_account_with_no_debt_70():
    assert judged(account(age=7)).outcome == {"day": "2026-06-30", "score": 55, "change": 5, "target": 70}


@pytest.mark.parametrize(("previous", "score"), [(0, 5), (66, 70), (70, 70), (73, 70), (100, 95)])
def test_a_score_moves_toward_its_target_by_five_at_most(previous, score):
    assert judged(account(age=7), previous=previous).outcome["score"] == score


@pytest.mark.parametrize(("age", "expected"), [(0, 0), (29, 0), (30, 2), (149, 8), (150, 10), (4000, 10)])
def test_age_gives_two_for_each_thirty_days_up_to_ten(age, expected):
    assert points(account(age=age), "age") == expected


@pytest.mark.parametrize(
    ("balance", "expected"), [(20_000, 15), (19_999, 10), (10_000, 10), (9999, 5), (5000, 5), (4999, 0), (-1, 0)]
)
def test_debt_is_weighed_against_the_balance(balance, expected):
    assert points(account(balance=balance, loans=[Loan(TODAY - 9, 1_000_000, [])]), "debt") == expected


def loan_paid(*days_late):
    dues = [TODAY - 10 - 30 * month for month in range(len(days_late))]
    plan = [
        Instalment(due, 100, None if late is None else due + late) for due, late in zip(dues, days_late, strict=True)
    ]
    return account(age=900, loans=[Loan(TODAY - 800, 100 * len(plan), plan)])


@pytest.mark.parametrize(
    ("days_late", "expected"),
    [([0, 3, -5], 6), ([4, 0, 0, 0], 2), ([0] * 20, 20), ([None] + [0] * 20, 10), ([None, None], 0)],
)
def test_instalments_on_time_earn_points_and_late_or_unpaid_ones_cost_them(days_late, expected):
    assert points(loan_paid(*days_late), "payments") == expected


def test_a_repaid_loan_is_no_debt():
    assert points(loan_paid(0, 0), "debt") == 20


def test_an_overdraft_costs_stability_for_a_year():
    def overdrawn(days_ago):
        return account(moved(days_ago, "withdrawal", 60_001), moved(days_ago - 1, "deposit", 60_001), balance=60_000)

    assert [points(overdrawn(days_ago), "stability") for days_ago in (364, 365)] == [0, 10]


def test_a_broken_deposit_counts_against_its_holder():
    kept = TermDeposit(TODAY - 200, TODAY - 40, 500_000, TODAY - 40)
    broken = TermDeposit(TODAY - 39, TODAY + 50, 500_000, TODAY - 1)
    assert [points(account(deposits=each), "deposits") for each in ([kept], [kept, broken])] == [10, 5]
    assert points(account(deposits=[broken]), "deposits", "calibrated") == -3


def test_splitting_a_deposit_earns_nothing():
    assert points(account(deposits=[TermDeposit(TODAY - 31, TODAY + 9, 100_000, None)] * 5), "deposits") == 2


def test_a_burst_is_more_than_three_of_one_type_within_five_minutes():
    def deposits(*seconds):
        return [moved(3, "deposit", 5000, second) for second in seconds]

    assert spam(*deposits(0, 100, 200, 299)) == ["burst"]
    assert spam(*deposits(0, 100, 200, 300)) == []
    assert spam(*deposits(0, 1, 2), moved(3, "withdrawal", 5000, 3)) == []


def test_records_with_no_time_of_day_never_make_a_burst_but_can_fill_a_day():
    assert spam(*[moved(1, "deposit", 5000)] * 30, *[moved(0, "deposit", 5000)] * 30) == []
    assert spam(*[moved(1, "deposit", 5000)] * 31) == ["busy"]


def test_small_transactions_are_spam_from_the_21st_in_thirty_days():
    twenty = [moved(day, "card_payment", 999.99) for day in range(20)]
    assert spam(*twenty, moved(29, "deposit", 1)) == ["small"]
    assert spam(*twenty, moved(30, "deposit", 1), moved(2, "deposit", 1000), moved(2, "fee", 1)) == []


def test_a_busy_day_cannot_hide_across_midnight():
    assert spam(*(moved(2 - (n > 15), "deposit", 5000, (77_000 + 600 * n) % 86_400) for n in range(31))) == ["busy"]


@pytest.mark.parametrize(
    "body",
    [
        {"burst": {"points": 10}},
        {"score": {"lowest": 60}},
        {"debt": {"cover_percent": [{"at_least": 100, "points": 5}, {"at_least": 50, "points": 9}]}},
        {"agee": {}},
    ],
)
def test_a_policy_that_makes_no_sense_is_refused(body):
    with pytest.raises(ValidationError):
        CreditPolicy.model_validate(body)


def test_the_judge_refuses_facts_of_another_shape():
    with pytest.raises(ValueError):
        JUDGES["credit/1"]({"day": "2026-06-30"}, {})


days_ago, seconds = st.integers(0, 40) | st.integers(0, 400), st.none() | st.integers(0, 86_399)
lira, presets = st.integers(1, 60_000), st.sampled_from(list(PRESETS))
histories = st.builds(
    lambda transactions, balance, debt: account(
        *transactions, balance=balance, loans=[Loan(TODAY - 50, debt * 100, [])]
    ),
    st.lists(st.builds(moved, days_ago, st.sampled_from(INCOMING + OUTGOING), lira, seconds), max_size=30),
    lira,
    st.just(0) | lira,
)


def adding(records, *transactions):
    return replace(records, transactions=[*records.transactions, *transactions])


@quick
@given(histories, presets, st.lists(st.tuples(days_ago, st.integers(1, 10**9), seconds, seconds), min_size=1))
def test_moving_the_same_money_in_and_out_within_a_day_never_raises_the_score(records, preset, trips):
    before = after = adding(records, moved(400, "deposit", 10), moved(400, "withdrawal", 10))
    for day, amount, comes, goes in trips:
        after = adding(after, moved(day, "deposit", amount, comes), moved(day, "withdrawal", amount, goes))
    assert judged(after, preset).outcome["target"] <= judged(before, preset).outcome["target"]


@quick
@given(lira, lira, presets, st.integers(0, 100))
def test_money_parked_for_a_night_gains_nothing(balance, debt, preset, day):
    before = account(balance=balance, loans=[Loan(TODAY - 50, debt * 100, [])])
    after = adding(before, moved(day, "deposit", 10**9, 86_000), moved(day - 1, "withdrawal", 10**9, 60))
    assert judged(after, preset).outcome == judged(before, preset).outcome


@quick
@given(histories)
def test_balances_are_those_of_a_count_day_by_day(records):
    def closing(day):
        return records.opening_balance + sum(amount for on, _, _, amount in records.transactions if on <= day)

    held = sorted(min(closing(day - 1), closing(day)) for day in range(TODAY - 89, TODAY + 1))
    facts = measure(records, TODAY, None, PRESETS["formula"])
    assert (float(facts["lowest_balance"]), float(facts["usual_balance"])) == (held[0] / 100, held[44] / 100)
    assert facts["overdrawn_days"] == sum(closing(day) < 0 for day in range(TODAY - 364, TODAY + 1))


@quick
@given(histories, presets)
def test_nothing_after_the_day_is_seen(records, preset):
    def as_known(later):
        return replace(
            records,
            loans=[*records.loans, Loan(TODAY - 60, 900, [Instalment(TODAY - 30, 900, later)])],
            deposits=[TermDeposit(TODAY - 70, TODAY + 70, 10**6, later)],
        )

    future = adding(as_known(TODAY + 1), *[moved(-1, "salary", 5, 0)] * 40)
    future = replace(future, loans=[*future.loans, Loan(TODAY + 1, 10**9, [])])
    assert judged(future, preset) == judged(as_known(None), preset)
