"""From a condition to the form's rows, and back."""

import json

import pytest

from muhur.base.refusals import Refusal
from muhur.desks.screening.engine.editing import forms, reopening
from muhur_oracle.rules.fields import Desk


def again(condition):
    shape = reopening.rows_of(condition, Desk.PAYMENTS, {"blocked": []})
    return shape and forms.condition_of(json.dumps(shape["rows"]), shape["joiner"])


@pytest.mark.parametrize(
    "condition",
    [
        "amount between 1 and 2.5 || cardType in ['DEBIT'] || card notIn @blocked",
        "payments_2h_distinct_card_by_ip > 2 && merchant == 'Ali\\'nin'",
        "amount > 3 * payments_30d_avg && amount - 5 * meta.fee <= -2 + amount_try",
        "meta.ship_country != meta.bill_country || cardCountry != ipCountry || merchant like meta.shop",
        "payments_24h_sum / payments_30d_sum > 0.5",
        "amount / payments_30d_max between 2 and 3",
        "payments_1d_min_try < 1 && payments_7d_sum_try_by_card > 5 && honest_payments_30d_avg > 1",
        "payments_1h_count_by_meta_email > 1 && payments_24h_distinct_meta_email_by_device > 1",
        "payments_1h_count_by_cardBin > 1 && payments_1h_count_by_meta.e-mail > 1",
        "rejections_1h_count_by_card > 1 && password_resets_1h_count > 1",
        "frauds_in_a_row_by_merchant > 1 && frauds_7d_in_a_row > 1",
        "is_new(card) && !is_new(uniqueDeviceId) && is_new(meta.city)",
        "exists(meta.email) || !exists(ipAddress) || !exists(payments_30d_avg)",
        "!exists(meta.email)",
        "linked_frauds >= 1 && amount > 100 * linked_frauds",
        "seconds_since_last_payment < 5 && seconds_since_last_sim_swap_by_card < 5 && km_from_last > 500",
        "dayOfWeek in ['SAT', 'SUN'] && cardBin in ['4543'] && ipCountry notIn ['TR'] && points >= 70",
        "meta.email like @blocked && merchant notLike 'a*' && card notLike @blocked && meta.a like ['x*', '*y']",
        "meta.age == 5 && meta.age == '5' && meta.age between 1 and 9",
    ],
)
def test_a_condition_comes_back_from_its_rows_as_it_was(condition):
    assert again(condition) == condition


@pytest.mark.parametrize(
    ("condition", "respelled"),
    [
        ("meta contains 'a=b' && cardType == 'DEBIT'", "meta.a == 'b' && cardType in ['DEBIT']"),
        ("logins_1h_count_by_uniqueDeviceId > 1", "logins_1h_count_by_device > 1"),
        ("amount > (2 * amount_try) + 1", "amount > 2 * amount_try + 1"),
    ],
)
def test_rows_may_spell_the_same_condition_in_another_way(condition, respelled):
    assert again(condition) == respelled


@pytest.mark.parametrize(
    "condition",
    [
        "amount > 1 && (amount > 2 || amount > 3)",
        "!(amount > 1)",
        "merchant in ['A, B']",
        "merchant like 'A, B'",
        "amount > 2 * (amount_try + 1)",
        "amount - (amount_try - 1) > 0",
        "meta.age in [1, 2]",
        "amount in [1, 2]",
    ],
)
def test_what_rows_cannot_say_exactly_stays_text(condition):
    assert again(condition) is None


@pytest.mark.parametrize(
    ("term", "field"),
    [
        ({"parameter": "meta", "key": "a > 1 || meta.b"}, "key-right0-0"),
        ({"parameter": "counter", "length": "1.5"}, "length-right0-0"),
        ({"parameter": "counter", "by": "meta"}, "by_key-right0-0"),
    ],
)
def test_a_refusal_points_at_the_terms_input(term, field):
    with pytest.raises(Refusal) as refused:
        forms.condition_of(json.dumps([{"left": [{"parameter": "amount"}], "operator": ">", "right": [term]}]), "&&")
    assert refused.value.field == field
