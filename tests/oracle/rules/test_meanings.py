import random
import re

import pytest

from muhur_oracle.judges import rules, rules_2
from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.patterns import Patterns
from muhur_oracle.rules.policy import Rule, RulePolicy

LISTS = {"blocked": ["eve@example.org", "*@spam.example"], "bins": ["454360"], "lira": ["tl"], "none": []}


def policy_of(*given):
    return RulePolicy(rules=[Rule(rule_id=f"R{place}", **rule) for place, rule in enumerate(given)], lists=LISTS)


def book_of(*given, desk=Desk.PAYMENTS):
    return rules_2.rulebook(policy_of(*given), desk)


@pytest.mark.parametrize(
    ("condition", "values", "expected"),
    [
        ("amount > 3 * payments_30d_avg", {"amount": "100", "payments_30d_avg": "100/3"}, False),
        ("amount >= 3 * payments_30d_avg", {"amount": "100", "payments_30d_avg": "100/3"}, True),
        ("amount > 3 * payments_30d_avg", {"amount": "100"}, False),
        ("payments_30d_avg between 33.3 and 33.4", {"payments_30d_avg": "100/3"}, True),
        ("meta.a * 3 == 1", {"meta.a": "1/3"}, False),
        ("amount + 0.2 == 0.3", {"amount": "0.1"}, True),
        ("amount -1 > 2 - -1 * 2", {"amount": "5.01"}, True),
        ("amount - 1 - 1 == 1 + 2 * 3 && amount / 3 / 3 == 1", {"amount": "9"}, True),
        ("(amount + 1) * 2 == 6 && (amount > 1 || (amount) < 0)", {"amount": "2"}, True),
        ("1000 < amount", {"amount": "1001"}, True),
        ("amount between meta.low and 2 * meta.low", {"amount": "4", "meta.low": "2"}, True),
        ("payments_24h_sum / payments_30d_sum > 0.5", {"payments_24h_sum": "6", "payments_30d_sum": "10"}, True),
        ("payments_24h_sum / payments_30d_sum != 0.5", {"payments_24h_sum": "0", "payments_30d_sum": "0"}, False),
        ("meta.a * meta.a > 1", {"meta.a": "1e999"}, True),
        ("meta.ship != meta.bill", {"meta.ship": "TR", "meta.bill": "DE"}, True),
        ("meta.ship != meta.bill", {"meta.ship": "TR"}, False),
        ("meta.a == meta.b", {"meta.a": "2", "meta.b": "2.0"}, True),
        ("meta.a < meta.b", {"meta.a": "9", "meta.b": "10"}, True),
        (
            "cardCountry == meta.c && meta.m == currency",
            {"cardCountry": "TR", "meta.c": "tur", "currency": "TRY", "meta.m": "TL"},
            True,
        ),
        (
            "currency like 'TL' && currency like @lira && merchant notLike @lira",
            {"currency": "TRY", "merchant": "TRY"},
            True,
        ),
        ("cardCountry != ipCountry", {"cardCountry": "TR", "ipCountry": "TR"}, False),
        ("meta.name like meta.holder", {"meta.name": "IŞIL", "meta.holder": "işil"}, True),
        ("merchant like 'ipek giyim'", {"merchant": "İPEK GİYİM"}, True),
        ("merchant like 'İpek Giyim'", {"merchant": "ıpek GIYIM"}, True),
        ("merchant like 'ipek'", {"merchant": "İPEK".lower()}, True),
        ("merchant like 'ipek'", {"merchant": "ipek giyim"}, False),
        ("meta.email like '*@example.org'", {"meta.email": "Eve@Example.ORG"}, True),
        ("meta.email like '*@example.org'", {"meta.email": "eve@exampleXorg"}, False),
        ("meta.email like @blocked", {"meta.email": "Eve@Example.org"}, True),
        ("meta.email like @blocked", {"meta.email": "a@Spam.example"}, True),
        ("meta.email in @blocked", {"meta.email": "a@spam.example"}, False),
        ("meta.email notLike ['a*', 'b*'] && meta.email notLike @none", {"meta.email": "c"}, True),
        ("meta.email notLike 'a*'", {}, False),
        ("exists(meta.email) && !exists(card)", {"meta.email": "x"}, True),
        ("is_new(card) && !is_new(meta.city)", {"is_new(card)": "true", "is_new(meta.city)": "false"}, True),
        ("dayOfWeek in ['Saturday', 'sun'] && dayOfWeek == 7", {"dayOfWeek": "SUN"}, True),
        ("cardBin == 454360 && cardBin in @bins && cardBin like '4*'", {"cardBin": "45436012"}, True),
        ("cardBin notIn ['45436099']", {"cardBin": "45436012"}, True),
        ("cardCountry == 'TUR' && ipCountry == 'tr'", {"cardCountry": "TR", "ipCountry": "TR"}, True),
    ],
)
def test_what_a_condition_means(condition, values, expected):
    compiled = compile_condition(condition, Desk.PAYMENTS, LISTS)
    assert (holds(compiled, values), bool(Engine([compiled]).matches(values))) == (expected, expected)


@pytest.mark.parametrize(
    ("condition", "position", "hint"),
    [
        ("amount > 3 * payments_30d_average", 14, "Did you mean payments_30d_avg?"),
        ("payments_1h_count_by_email > 1", 1, "Did you mean payments_1h_count_by_meta_email?"),
        ("payments_1h_count_by_crd > 1", 1, "Did you mean payments_1h_count_by_card?"),
        ("seconds_since_last_paymnt < 5", 1, "Did you mean seconds_since_last_payment?"),
        ("merchant == Shop", 13, "in quotes"),
        ("merchant LIKE 'a'", 10, "Write like."),
        ("merchant > amount", 10, "cannot be used with >"),
        ("amount == merchant", 11, "merchant is not a number"),
        ("amount * 2 in [1]", 12, "cannot be used with in"),
        ("amount / 0 > 1", 8, "divides by zero"),
        ("1 + 1 > 1", 1, "Put a field"),
        ("amount + 'a' > 1", 10, "not a number"),
        ("amount * 2", 11, "ends too early"),
        ("is_new(amount)", 8, "uniqueDeviceId"),
        ("exists(crad)", 8, "Did you mean card?"),
        ("cardBin == '4111 11'", 12, "not a BIN"),
        ("dayOfWeek == 'weekend'", 14, "SAT, SUN"),
        ("amount" + " + 1" * 60 + " > 1", 1, "at most 50"),
        ("(" * 1500 + "amount" + ")" * 1500 + " > 1", 21, "at most 20 deep"),
        ("-" * 3000 + "amount > 1", 21, "at most 20 deep"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_refused_with_its_place_and_a_hint(condition, position, hint):
    with pytest.raises(ConditionError, match=re.escape(hint)) as refused:
        compile_condition(condition, Desk.PAYMENTS, LISTS)
    assert refused.value.position == position


@pytest.mark.parametrize(
    ("name", "what", "measure", "of", "by"),
    [
        ("payments_24h_distinct_meta_email_by_device", "payments", "distinct", "meta.email", "device"),
        ("payments_1h_count_by_meta_paid_by_whom", "payments", "count", None, "meta.paid_by_whom"),
        ("payments_1h_count_by_meta_shipping.city", "payments", "count", None, "meta.shipping.city"),
        ("password_resets_1h_count_by_ipAddress", "password_resets", "count", None, "ip"),
        ("seconds_since_last_password_reset_by_card", "password_resets", "since", None, "card"),
        ("is_new(uniqueDeviceId)", "", "new", "device", "user"),
    ],
)
def test_a_counters_name_is_read_into_its_parts(name, what, measure, of, by):
    counter = Counter.named(name)
    assert (counter.what, counter.measure, counter.of, counter.by) == (what, measure, of, by)


def test_patterns_match_what_a_regular_expression_would():
    dice = random.Random(1)
    written = {"".join(dice.choices("ab*", k=dice.randint(1, 5))) for _ in range(150)}
    patterns = Patterns(written)
    for text in {"".join(dice.choices("ab*", k=dice.randint(0, 6))) for _ in range(200)}:
        assert set(patterns.matching(text)) == {each for each in written if re.fullmatch(each.replace("*", ".*"), text)}


def test_points_add_up_and_other_rules_read_the_total():
    book = book_of(
        {"condition": "amount > 100", "points": 50},
        {"condition": "exists(card)", "points": 30},
        {"condition": "user_id == 'vip'", "points": -40},
        {"condition": "amount > 1", "points": 99, "is_shadow": True},
        {"condition": "points >= 70", "action": "reject"},
    )
    verdict = book.decide({"amount": "101", "card": "c", "points": "-5"})
    assert (verdict.action, verdict.suppressed, verdict.points, verdict.shares) == (
        "reject",
        [],
        80,
        {"R0": 50, "R1": 30},
    )
    assert [reason["values"] for reason in rules_2.judgement(verdict).reasons[2:]] == [
        {"rule": "R0", "share": 50},
        {"rule": "R1", "share": 30},
        {"total": 80},
    ]
    verdict = book.decide({"amount": "101", "card": "c", "user_id": "vip", "points": "99"})
    assert (verdict.action, verdict.winner, verdict.points) == ("process_non_3d", None, 40)


def test_a_rule_with_points_is_for_the_desks_that_have_its_fields_unless_it_names_one():
    given = [{"condition": "amount > 1"}, {"condition": "unit == 'MB'"}, {"condition": "is_new(card)"}]
    policy = policy_of(*({**each, "points": 1} for each in [*given, {**given[2], "applies_to": "events"}]))
    assert [rule.desks for rule in policy.rules] == [("payments",), ("events",), ("payments", "events"), ("events",)]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"condition": "amount > points", "points": 1}, "character 10: A rule that gives points cannot read"),
        ({"condition": "amount > 1", "points": 1, "action": "reject"}, "either an action or points"),
        ({"condition": "value > 1", "action": "FORCE_2FA", "opens_case": True}, "only for a rule with a payment's"),
    ],
)
def test_a_rule_does_one_thing(rule, cause):
    with pytest.raises(ValueError, match=cause):
        policy_of(rule)


def test_a_rule_that_uses_nothing_new_is_stored_as_before():
    body = policy_of({"condition": "amount > 1", "action": "reject"}).model_dump(mode="json")
    assert set(body["rules"][0]) == {
        "rule_id",
        "condition",
        "action",
        "priority",
        "is_active",
        "merchant",
        "signal",
        "is_shadow",
    }


def test_only_the_second_judge_reads_uk_as_gb_and_usd_in_any_case():
    body = policy_of({"condition": "cardCountry == 'UK' && currency in ['usd']", "action": "reject"}).model_dump()
    facts = {"desk": "payments", "values": {"cardCountry": "GB", "currency": "USD"}}
    assert [each.judge(facts, body).outcome["result"] for each in (rules, rules_2)] == ["process_non_3d", "reject"]


@pytest.mark.parametrize(
    ("condition", "values", "sealed"),
    [
        ("meta.a like '*@example.org'", ["sample@Example.org"], ["…@example.org"]),
        ("meta.a like '*@example.org' && meta.a like 's*m*'", ["sample@example.org"], ["s…m…@example.org"]),
        ("meta.a like @blocked || exists(meta.b)", ["sample@example.org", "private"], ["", ""]),
        ("meta.a != meta.b", ["Van", "Muş"], ["…1a", "…2a"]),
        ("meta.a like meta.b && meta.a != meta.b", ["Van", "VAN"], ["…1a", "…1A"]),
        ("meta.a like '*@x.org' && meta.a != meta.b", ["sample@x.org"] * 2, ["…1a…@x.org"] * 2),
        (
            "meta.a like '*@x.org' && meta.b like '*@x.org' && meta.a != meta.b",
            ["a@x.org", "b@x.org"],
            ["…1a…@x.org", "…2a…@x.org"],
        ),
        ("meta.a like meta.b && meta.b like 'sa*'", ["Sample I", "SAMPLE İ"], ["sa…1a…", "sa…1A…"]),
        ("meta.a in ['10.0.0.0/8'] && meta.a != meta.b", ["10.1.2.3"] * 2, ["10.0.0.0/8"] * 2),
        ("meta.a != meta.b", ["05550000000", "5550000000"], ["…1a", "…2a"]),
        ("meta.a != meta.b", ["2", "2.0"], ["…1a", "…1a"]),
    ],
)
def test_facts_keep_no_more_of_a_private_value_than_the_new_tests_need(condition, values, sealed):
    facts = book_of({"condition": condition, "action": "reject"}).facts(
        dict(zip(("meta.a", "meta.b"), values, strict=False))
    )
    assert list(facts.values()) == sealed
