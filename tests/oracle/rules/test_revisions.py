"""A rulebook that is made from an earlier one must answer as one that is compiled from nothing."""

import random

import pytest

from muhur_oracle.rules import conditions, named_lists, operands
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

ITEMS = {
    "cards": list("abcdef"),
    "amounts": ["1", "1.0", "2", "2.00", "3", "4"],
    "nets": ["10.0.0.0/8", "10.0.0.1/8", "10.1.0.0/16", "10.1.2.3", "11.0.0.1", "::1"],
    "mixed": ["a", "b", "1", "10.1.0.0/16", "10.0.0.0/8", "11.0.0.1"],
}
FIELDS = {"cards": "card", "amounts": "amount", "nets": "ipAddress", "mixed": "meta.k"}
TESTS = [
    *(f"{field} {sign} @{name}" for name, field in FIELDS.items() for sign in ("in", "notIn")),
    *(f"amount > {number}" for number in range(5)),
    *("card == 'a'", "ipAddress in ['10.1.2.0/24']", "meta.k contains '1'") * 8,
]
ADDRESSES = ["10.0.0.1", "10.1.2.3", "10.1.2.4", "10.1.9.9", "11.0.0.1", "12.0.0.1"]
VALUES = {"card": "abcz", "amount": "12349", "ipAddress": ADDRESSES, "meta.k": ["a", "z", "1", *ADDRESSES]}


def some_rule(dice, number):
    first, second = dice.sample(TESTS, 2)
    condition = dice.choice([first, f"!({first})", f"{first} && {second}", f"{first} || {second}"])
    chosen = {"priority": dice.randrange(3), "is_active": dice.random() < 0.9, "is_shadow": dice.random() < 0.1}
    return Rule(rule_id=f"R{number}", condition=condition, action=dice.choice(["reject", "force_3d"]), **chosen)


@pytest.mark.parametrize("seed", range(3))
def test_after_any_changes_the_verdict_and_the_facts_are_those_of_a_first_compilation(seed, monkeypatch):
    dice, book, versions = random.Random(seed), None, []
    rules, lists = [some_rule(dice, number) for number in range(30)], dict(ITEMS)
    monkeypatch.setattr(conditions, "LONG_LIST", 2)
    for number in range(30, 90):
        place, name = dice.randrange(len(rules)), dice.choice(list(ITEMS))
        if dice.random() < 0.5:
            lists = lists | {name: dice.choices(ITEMS[name], k=dice.randrange(7))}
        else:
            rules = [
                *rules[:place],
                *[some_rule(dice, number)][: dice.randrange(3)],
                *rules[place + dice.randrange(2) :],
            ]
        book = Rulebook(policy := RulePolicy(rules=rules, lists=lists), Desk.PAYMENTS, book)
        sent = [{key: dice.choice(each) for key, each in VALUES.items() if dice.random() < 0.9} for _ in range(8)]
        versions.append((policy, sent, [(book.decide(values), book.facts(values)) for values in sent]))

    monkeypatch.undo()
    for policy, sent, answers in versions:
        named_lists._last_reading.cache_clear()
        first = Rulebook(policy, Desk.PAYMENTS)
        assert answers == [(first.decide(values), first.facts(values)) for values in sent]
        acting = [rule for rule in policy.rules if rule.is_active and not rule.is_shadow]
        assert answers[0][0].fired == [rule for rule in acting if holds(rule.compiled(policy.lists), sent[0])]


def test_only_the_items_that_changed_are_read_again(monkeypatch):
    rule, nets = Rule(rule_id="R", condition="ipAddress in @nets", action="reject"), [f"::{n:x}" for n in range(2000)]
    book, read, reading = Rulebook(RulePolicy(rules=[rule], lists={"nets": nets}), Desk.PAYMENTS), [], operands.read
    monkeypatch.setattr(operands, "read", lambda *given: read.append(given[-1].text) or reading(*given))
    book = Rulebook(RulePolicy(rules=[rule], lists={"nets": [*nets[1:], "10.0.0.0/8"]}), Desk.PAYMENTS, book)
    assert read == ["::0", "10.0.0.0/8"]
    assert [len(book.decide({"ipAddress": address}).fired) for address in ("::0", "::1", "10.1.1.1")] == [0, 1, 1]
