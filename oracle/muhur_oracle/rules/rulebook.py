"""A policy's active rules for one desk, ready to decide."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from muhur_oracle.rules.addresses import Blocks
from muhur_oracle.rules.conditions import Comparison, Condition, View, comparisons, number
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.engine import RevisedEngine
from muhur_oracle.rules.fields import ACTIONS, FIELDS, META, Desk, Kind, Values
from muhur_oracle.rules.named_lists import FixedLists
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


class _CompiledRule(NamedTuple):
    rule: Rule
    condition: Condition
    tests: list[Comparison]
    list_names: set[str]
    precedence: tuple[int, int]

    @classmethod
    def of(cls, rule: Rule, lists: FixedLists) -> "_CompiledRule":
        tests = list(comparisons(condition := rule.compiled(lists)))
        names = {test.list_name for test in tests if test.list_name is not None}
        return cls(rule, condition, tests, names, (rule.priority, ACTIONS[rule.desk].index(rule.action)))


class Rulebook:
    def __init__(self, policy: RulePolicy, desk: Desk, earlier: "Rulebook | None" = None) -> None:
        """With the rulebook of another version as `earlier`, only what differs from that version is compiled."""
        self.desk = desk
        self.rules = [rule for rule in policy.rules if rule.is_active and rule.action in ACTIONS[desk]]
        self._lists: dict[str, list[str]] = policy.lists
        self._compiled: list[_CompiledRule] = self._compile(earlier)
        self._engine: RevisedEngine = RevisedEngine(
            [each.condition for each in self._compiled], earlier._engine if earlier else None
        )
        self._precedence = [each.precedence for each in self._compiled]
        self._shadows = {place for place, rule in enumerate(self.rules) if rule.is_shadow}
        self._default = policy.payment_default if desk is Desk.PAYMENTS else None
        self._rejects_blocked = policy.reject_blocked and desk is Desk.PAYMENTS

        tests: dict[str, list[Comparison]] = defaultdict(list)
        for compiled in self._compiled:
            for test in compiled.tests:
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

    def _compile(self, earlier: "Rulebook | None") -> list[_CompiledRule]:
        known: dict[str, _CompiledRule] = {}
        if earlier:
            lists_now = ((name, items, self._lists.get(name)) for name, items in earlier._lists.items())
            same = {name for name, items, now in lists_now if items is now or items == now}
            known = {each.rule.rule_id: each for each in earlier._compiled if each.list_names <= same}
        lists, compiled = FixedLists(self._lists), []
        for rule in self.rules:
            old = known.get(rule.rule_id)
            compiled.append(old if old and (old.rule is rule or old.rule == rule) else _CompiledRule.of(rule, lists))
        return compiled


class _Mask:
    """Masks a private value, keeping only as much as the tests on its field need to give the same results."""

    def __init__(self, tests: list[Comparison]) -> None:
        self._views = {test.view for test in tests}
        self._parts = {test.operand for test in tests if test.view is View.PART}
        long = {id(test.operand): test for test in tests if test.has_long_list}.values()
        short = [test for test in tests if not test.has_long_list]
        self._named = [
            {text for test in short if test.view is View.TEXT for text in test.operand},
            *(test.operand for test in long if test.view is View.TEXT),
        ]
        self._blocks = [
            Blocks(block for test in short if test.view is View.ADDRESS for block in test.operand.members),
            *(test.operand for test in long if test.view is View.ADDRESS),
        ]

    def over(self, text: str) -> str:
        if self._is_named(text) or (View.NUMBER in self._views and number(text) is not None):
            return text
        if found := self._parts_in(text):
            cut = CUT.join(["", *sorted(found), ""])
            is_alike = self._parts_in(cut) == found and not self._is_named(cut) and View.ADDRESS not in self._views
            return cut if is_alike else text
        if View.ADDRESS in self._views and (
            around := [block for each in self._blocks if (block := each.narrowest(text))]
        ):
            return str(min(around, key=lambda block: block.free_bits)) if len(self._views) == 1 else text
        return UNNAMED

    def _is_named(self, text: str) -> bool:
        return any(text in named for named in self._named)

    def _parts_in(self, text: str) -> set[str]:
        return {part for part in self._parts if part in text}


def _is_private(name: str, desk: Desk) -> bool:
    field = FIELDS[desk].get(name)
    return name.startswith(META) or (field is not None and field.kind in (Kind.IDENTIFIER, Kind.ADDRESS))
