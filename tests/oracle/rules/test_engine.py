import random
import re

from hypothesis import given, settings
from hypothesis import strategies as st

from muhur_oracle.judges import rules_2 as judge
from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.fields import ACTIONS, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

one_of = st.sampled_from
LISTS = {"mixed": ["a", "10.1.0.0/16", "2"]}
ORDER = ["<", "<=", "==", "!=", ">=", ">"]
MEMBER = ["in", "notIn"]
BLOCKS = ["10.0.0.0/8", "10.0.0.0/24", "10.1.0.0/16", "10.1.2.3", "2001:db8::/32", "::/0"]
PATTERNS = ["'A'", "'*b'", "'a*'", "'*'", "['*1*', '*…']", "@mixed"]
TESTS = [
    *(f"{field} {sign} {value}" for field in ("amount", "meta.k") for sign in ORDER for value in ("1", "2.5")),
    *(f"ipAddress {sign} ['{block}']" for sign in MEMBER for block in BLOCKS),
    *(f"{field} {sign} {values}" for field in ("card", "meta.k") for sign in MEMBER for values in ("['a']", "@mixed")),
    *(f"hourOfDay between '{a}' and '{b}'" for a in ("02:00", "22:00") for b in ("05:00", "24:00")),
    *("amount between 1 and 2", "amount notIn [1, 3]", "meta.k contains 'b'", "meta contains 'k=ab'"),
    *("meta.k contains '…'", "meta.k contains '1'", "meta.k == '…b…'"),
    *(f"{field} {sign} {like}" for field in ("card", "meta.k") for sign in ("like", "notLike") for like in PATTERNS),
    *(f"meta.k {sign} {other}" for sign in ("==", "!=", "like", "notLike") for other in ("meta.j", "card", "merchant")),
    *(f"payments_1h_avg {test}" for test in ("> 1", "== 2.5", "between 0 and 1", "notIn [1]")),
    *(
        "exists(meta.k)",
        "exists(ipAddress)",
        "is_new(card)",
        "meta.j == meta.j",
        "meta.j == '…1a'",
        "meta.j like '*1*'",
    ),
]
terms = st.recursive(
    one_of(["amount", "meta.k", "payments_1h_avg", "-amount", "0", "1", "-2", "0.5", "3"]),
    lambda inner: st.builds("({} {} {})".format, inner, one_of("+-*/"), inner),
    max_leaves=3,
)
calculations = st.builds("{} {} {}".format, terms, one_of(ORDER), terms).filter(
    lambda text: re.search("[a-z]", text) and "/ 0)" not in text
)
conditions = st.recursive(
    one_of(TESTS) | calculations,
    lambda inner: (
        inner.map("!({})".format)
        | st.builds(lambda sign, parts: f"({sign.join(parts)})", one_of([" && ", " || "]), st.lists(inner, min_size=2))
    ),
    max_leaves=10,
)
events = st.fixed_dictionaries(
    {},
    optional={
        "amount": one_of(
            ["0", "1", "1.00", "2", "2.5", "2.5000000000000000000001", "0.99999999999999999999", "3", "9"]
        ),
        "meta.k": one_of(["a", "ab", "c", "1", "2", "2.50", "NaN", "10.1.2.3", "11.0.0.1", "A", "0", "-1"]),
        "meta.j": one_of(["a", "A", "c", "2.0", "ab"]),
        "merchant": one_of(["a", "c"]),
        "payments_1h_avg": one_of(["0", "1/3", "2.5", "-2/3"]),
        "is_new(card)": one_of(["true", "false"]),
        "card": one_of(["a", "b", "2"]),
        "ipAddress": one_of(["10.0.0.1", "10.9.0.1", "10.1.2.3", "10.1.2.4", "11.0.0.1", "2001:db8::1", "fe80::1"]),
        "hourOfDay": one_of(["00:00", "02:00", "03:00", "05:00", "22:00", "23:59"]),
    },
)


def policy_of(*rules):
    return RulePolicy(rules=[Rule(rule_id=f"R{place}", **rule) for place, rule in enumerate(rules)], lists=LISTS)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(conditions, min_size=1, max_size=8), st.lists(events, min_size=5, max_size=15))
def test_the_engine_and_the_ledgers_facts_both_give_the_interpreters_answers(texts, sent):
    policy = policy_of(*({"condition": text, "action": "reject"} for text in texts))
    book = Rulebook(policy, Desk.PAYMENTS)
    for values in sent:
        verdict = book.decide(values)
        assert verdict.fired == [rule for rule in policy.rules if holds(rule.compiled(LISTS), values)]
        replayed = judge.judge({"desk": "payments", "values": book.facts(values)}, policy.model_dump(mode="json"))
        assert replayed == judge.judgement(verdict)


def test_calculations_that_share_a_column_give_the_interpreters_answers():
    dice, numbers = random.Random(1), ["0", "1", "-1", "2", "-3", "0.5", "1.5"]
    shapes = [
        *("amount {0} {1} * meta.k", "{1} * amount + {2} {0} meta.k * {2} + {2}", "{1} {0} amount / meta.k"),
        *("amount + {1} {0} meta.k - {2}", "{1} - amount {0} {2} / meta.k", "(amount - {1}) / -2 {0} {2}"),
    ]
    texts = [dice.choice(shapes).format(dice.choice(ORDER), *dice.choices(numbers, k=2)) for _ in range(200)]
    conditions = [compile_condition(dice.choice(["{}", "!({})"]).format(text), Desk.PAYMENTS, {}) for text in texts]
    engine = Engine(conditions)
    for amount in [*numbers, "1.0000000000000000000001"]:
        for other in [*numbers, "x", "1e-999"]:
            values = {"amount": amount, "meta.k": other}
            assert engine.matches(values) == [place for place, each in enumerate(conditions) if holds(each, values)]


def test_floats_never_decide_what_rounding_could_have_changed():
    dice, signs = random.Random(2), "+-*/"
    numbers = ["0.1", "0.2", "0.3", "1", "3", "100000000000000000", "100000000000000001", "-0.3", "0"]
    odd = [*numbers, "1e-320", "1e-200", "1e200", "1e308", "-1e999", "0.30000000000000004", "nan", "1_0"]

    def term(depth):
        if not depth:
            return dice.choice(["meta.a", "meta.b", "meta.c", dice.choice(numbers[:-1])])
        return f"({term(depth - 1)} {dice.choice(signs)} {term(dice.randrange(depth))})"

    texts = [f"meta.a {dice.choice(signs)} {term(2)} {dice.choice(ORDER)} {term(dice.randrange(2))}" for _ in range(80)]
    engine = Engine(conditions := [compile_condition(text, Desk.PAYMENTS, {}) for text in texts])
    for _ in range(120):
        values = {f"meta.{key}": dice.choice(dice.choice([numbers, odd])) for key in "abc"}
        assert engine.matches(values) == [place for place, each in enumerate(conditions) if holds(each, values)]


def test_a_condition_with_very_many_alternatives_still_runs_in_its_place():
    wide = " && ".join(f"(amount > {step} || card == 'a')" for step in range(30))
    engine = Engine([compile_condition(text, Desk.PAYMENTS, {}) for text in ("amount > 1", wide, "amount > 2")])
    assert (engine.matches({"amount": "30"}), engine.matches({"amount": "29"})) == ([0, 1, 2], [0, 2])


def test_the_lowest_number_wins_and_a_tie_goes_to_the_stricter_action():
    rules = [{"condition": "amount > 1", "action": action} for action in reversed(ACTIONS[Desk.PAYMENTS])]
    verdict = Rulebook(policy_of(*rules), Desk.PAYMENTS).decide({"amount": "2"})
    assert (verdict.action, verdict.suppressed) == ("reject", ["force_3d", "process_non_3d"])
    book = Rulebook(policy_of(*rules, {**rules[0], "priority": 1, "merchant": "M"}), Desk.PAYMENTS)
    assert [book.decide({"amount": "2", "merchant": name}).action for name in "MN"] == ["process_non_3d", "reject"]


def test_facts_hold_no_private_value_that_the_rules_do_not_name():
    condition = "ipAddress in ['10.0.0.0/8'] && card != 'a' && meta.email != 'x' && amount > 1"
    book = Rulebook(policy_of({"condition": condition, "action": "reject"}), Desk.PAYMENTS)
    values = {"ipAddress": "10.1.2.3", "card": "tok", "meta.email": "a@example.com", "amount": "5", "user_id": "U1"}
    assert book.facts(values) == {"ipAddress": "10.0.0.0/8", "card": "", "meta.email": "", "amount": "5"}


def test_facts_keep_only_the_part_that_a_rule_looks_for():
    book = Rulebook(policy_of({"condition": "meta.email contains '@temp'", "action": "reject"}), Desk.PAYMENTS)
    assert book.facts({"meta.email": "sample.name@temp.example"}) == {"meta.email": "…@temp…"}
