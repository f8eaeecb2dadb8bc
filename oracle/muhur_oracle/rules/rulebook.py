"""A policy's active rules for one desk, ready to decide."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from muhur_oracle.rules.addresses import Blocks
from muhur_oracle.rules.conditions import Comparison, View, comparisons, number
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.fields import ACTIONS, FIELDS, META, Desk, Kind, Values
from muhur_oracle.rules.policy import Rule, RulePolicy

UNNAMED = ""
"""In the facts, this replaces a private value that no rule names."""
CUT = "…"
"""In the facts, this replaces the rest of a private value when a rule only looks for a part of it."""


class Verdict(NamedTuple):
    fired: list[Rule]
    """In the policy's order."""
    winner: Rule | None
    action: str | None
    suppressed: list[str]
    is_blocked: bool = False
    shadowed: Sequence[Rule] = ()
    """The shadow rules that fired. They affect none of the other fields."""


class Rulebook:
    def __init__(self, policy: RulePolicy, desk: Desk) -> None:
        self.desk = desk
        self.rules = [rule for rule in policy.rules if rule.is_active and rule.desk is desk]
        conditions = [rule.compiled(policy.lists) for rule in self.rules]
        self._engine = Engine(conditions)
        self._precedence = [(rule.priority, ACTIONS[desk].index(rule.action)) for rule in self.rules]
        self._shadows = {place for place, rule in enumerate(self.rules) if rule.is_shadow}
        self._default = policy.payment_default if desk is Desk.PAYMENTS else None
        self._rejects_blocked = policy.reject_blocked and desk is Desk.PAYMENTS

        tests: dict[str, list[Comparison]] = defaultdict(list)
        for condition in conditions:
            for test in comparisons(condition):
                tests[test.field].append(test)
        self.fields = frozenset([*tests, "blocked"] if self._rejects_blocked else tests)
        self.counters = [counter for name in tests if (counter := Counter.named(name))]
        self._masks = {name: _Mask(each) for name, each in tests.items() if _is_private(name, desk)}

    def decide(self, values: Values) -> Verdict:
        """The lowest priority number wins, and of equals the stricter action."""
        places, shadowed = self._engine.matches(values), []
        if not self._shadows.isdisjoint(places):
            shadowed = [self.rules[place] for place in places if place in self._shadows]
            places = [place for place in places if place not in self._shadows]
        ranked = [self.rules[place] for place in sorted(places, key=self._precedence.__getitem__)]
        is_blocked = self._rejects_blocked and values.get("blocked") == "true"
        winner = ranked[0] if ranked and not is_blocked else None
        action = "reject" if is_blocked else winner.action if winner else self._default
        suppressed = [other for other in dict.fromkeys(rule.action for rule in ranked) if other != action]
        return Verdict([self.rules[place] for place in places], winner, action, suppressed, is_blocked, shadowed)

    def facts(self, values: Values) -> dict[str, str]:
        """The values for the ledger: only those that rules read, with private ones masked.

        They give the same verdict.
        """
        return {
            name: self._masks[name].over(text) if name in self._masks else text
            for name, text in values.items()
            if name in self.fields
        }


class _Mask:
    """Masks a private value, keeping only as much as the tests on its field need to give the same results."""

    def __init__(self, tests: list[Comparison]) -> None:
        self._views = {test.view for test in tests}
        self._named = {text for test in tests if test.view is View.TEXT for text in test.operand}
        self._parts = {test.operand for test in tests if test.view is View.PART}
        self._blocks = Blocks(block for test in tests if test.view is View.ADDRESS for block in test.operand.members)

    def over(self, text: str) -> str:
        if text in self._named or (View.NUMBER in self._views and number(text) is not None):
            return text
        if found := self._parts_in(text):
            cut = CUT.join(["", *sorted(found), ""])
            is_alike = self._parts_in(cut) == found and cut not in self._named and View.ADDRESS not in self._views
            return cut if is_alike else text
        if View.ADDRESS in self._views and (block := self._blocks.narrowest(text)):
            return str(block) if len(self._views) == 1 else text
        return UNNAMED

    def _parts_in(self, text: str) -> set[str]:
        return {part for part in self._parts if part in text}


def _is_private(name: str, desk: Desk) -> bool:
    field = FIELDS[desk].get(name)
    return name.startswith(META) or (field is not None and field.kind in (Kind.IDENTIFIER, Kind.ADDRESS))
