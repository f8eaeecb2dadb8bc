import pytest

from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.evidence import Event
from muhur_oracle.rules.fields import Desk

LISTS = {"risky": ["203.0.113.0/24", "2001:db8::/32"], "shops": ["A", "7"], "none": []}


def fires(condition, desk=Desk.PAYMENTS, **values):
    values = {name.replace("meta_", "meta."): value for name, value in values.items()}
    compiled = compile_condition(condition, desk, LISTS)
    assert bool(Engine([compiled]).matches(values)) == holds(compiled, values)
    return holds(compiled, values)


def test_and_binds_tighter_than_or():
    assert fires("amount == 1 || amount == 2 && amount == 3", amount="1")
    assert not fires("(amount == 1 || amount == 2) && amount == 3", amount="1")
    assert not fires("!amount == 1 && amount == 2", amount="1")


def test_numbers_are_exact():
    assert not fires("amount >= 1000", amount="999.99999999999999999999999999999")
    assert fires("amount == 0.30 && amount in [0.3] && amount between 0.1 and 0.3", amount="0.3")


@pytest.mark.parametrize(
    "condition",
    [
        "amount != 1",
        "cardType notIn ['DEBIT']",
        "ipAddress notIn @risky",
        "merchant notIn @none",
        "meta.a < 1",
        "meta contains 'a=b'",
        "hourOfDay between '22:00' and '05:00'",
        "payments_1h_count_by_card < 5",
    ],
)
def test_a_comparison_on_a_missing_field_is_false(condition):
    assert not fires(condition)
    assert fires(f"!({condition})")


@pytest.mark.parametrize(
    ("start", "end", "inside", "outside"),
    [
        ("02:00", "05:00", ["02:00", "04:59"], ["01:59", "05:00"]),
        ("22:00", "02:00", ["22:00", "00:00", "01:59"], ["02:00", "21:59"]),
        ("00:00", "24:00", ["00:00", "23:59"], []),
    ],
)
def test_hours_include_their_start_and_exclude_their_end(start, end, inside, outside):
    condition = f"hourOfDay between '{start}' and '{end}'"
    assert [hour for hour in inside + outside if fires(condition, hourOfDay=hour)] == inside


def test_blocks_hold_addresses_of_both_families():
    inside = ["203.0.113.9", "::ffff:203.0.113.9", "2001:DB8::1"]
    assert [ip for ip in [*inside, "203.0.114.1", "2001:db9::"] if fires("ipAddress in @risky", ipAddress=ip)] == inside
    assert fires("meta.ip in ['10.0.0.0/8', 'vpn']", meta_ip="10.1.2.3")
    assert not fires("ipAddress in ['0.0.0.0/0']", ipAddress="2001:db8::1")


def test_meta_is_read_by_whole_pairs_and_as_a_number_beside_a_number():
    for meta in ("device=new_phone;xip_risk=high;age=9", {"device": "new_phone", "xip_risk": "high", "age": 9}):
        values = Event(user_id="U", service="BiP", event_type="LOGIN", meta=meta).values()
        assert not fires("meta contains 'device=new' || meta contains 'ip_risk=high'", Desk.EVENTS, **values)
        assert fires("meta contains 'device=new_phone' && meta.age < 10 && meta.age == 9.0", Desk.EVENTS, **values)
        assert not fires("meta.device > 1 || meta.device != 1", Desk.EVENTS, **values)


def test_a_text_can_hold_quotes_and_operators():
    assert fires(r"""merchant == 'Ali\'nin "&&" Yeri' """, merchant="""Ali'nin "&&" Yeri""")


@pytest.mark.parametrize(
    ("condition", "position", "hint"),
    [
        ("amount > 1 && amuont > 2", 15, "Did you mean amount?"),
        ("paymnts_15min_count > 2", 1, "Did you mean payments_15min_count?"),
        ("payments_10m_count > 2", 1, "Did you mean payments_10min_count?"),
        ("amount = 1", 8, "Write ==."),
        ("amount > 1 and amount < 5", 12, "Write &&."),
        ("amount >", 9, "ends too early"),
        ("(amount > 1", 12, ")"),
        ("merchant == 'A", 13, "never closed"),
        ("amount > 'much'", 10, "not a number"),
        ("cardType > 1", 10, "in, notIn"),
        ("cardType in ['DEBT']", 14, "CREDIT, DEBIT, PREPAID"),
        ("hourOfDay between '2' and '05:00'", 19, "'02:00'"),
        ("amount between 5 and 1", 16, "Nothing lies"),
        ("ipAddress in @shops", 14, "'A' is not an IP address"),
        ("merchant in @nowhere", 13, "no list @nowhere"),
        ("payments_0min_count > 1", 1, "window"),
        ("__import__('os').system('true')", 11, "does not belong"),
        ("(" * 1500 + "amount > 1" + ")" * 1500, 21, "at most 20 deep"),
        ("!" * 3000 + "amount > 1", 21, "at most 20 deep"),
        ("amount > 1 || " * 400, 4001, "at most 4000 characters"),
        (" ", 1, "Write a condition"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_condition_is_refused_with_its_place_and_a_hint(condition, position, hint):
    with pytest.raises(ConditionError) as refused:
        compile_condition(condition, Desk.PAYMENTS, LISTS)
    assert refused.value.position == position
    assert hint in str(refused.value)
