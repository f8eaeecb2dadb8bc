"""A policy's active rules for one desk, ready to decide."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from muhur_oracle.rules import codes, masks
from muhur_oracle.rules.conditions import All, AnyOf, Comparison, Condition, Not, Test, View, comparisons, tests
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.engine import RevisedEngine
from muhur_oracle.rules.fields import ACTIONS, POINTS, Desk, Values
from muhur_oracle.rules.named_lists import FixedLists
from muhur_oracle.rules.policy import Rule, RulePolicy

UNNAMED, CUT = masks.UNNAMED, masks.CUT


class Verdict(NamedTuple):
    fired: list[Rule]
    """In the policy's order."""
    winner: Rule | None
    action: str | None
    suppressed: list[str]
    is_blocked: bool = False
    shadowed: Sequence[Rule] = ()
    """The shadow rules that fired. They affect none of the other fields."""
    points: int | None = None
    """The total of the rules that fired with points. None if no rule gives or reads any."""

    @property
    def opens_case(self) -> bool:
        return any(rule.opens_case for rule in self.fired)

    @property
    def shares(self) -> dict[str, int]:
        return {rule.rule_id: rule.points for rule in self.fired if rule.points is not None}


class _CompiledRule(NamedTuple):
    rule: Rule
    condition: Condition
    tests: list[Test]
    list_names: set[str]
    precedence: tuple[int, int]

    @classmethod
    def of(cls, rule: Rule, lists: FixedLists, standard_codes: bool) -> "_CompiledRule":
        condition = _with_standard_codes(rule.compiled(lists)) if standard_codes else rule.compiled(lists)
        names = {test.list_name for test in comparisons(condition) if test.list_name is not None}
        strictness = ACTIONS[rule.desk].index(rule.action) if rule.points is None else 0
        return cls(rule, condition, list(tests(condition)), names, (rule.priority, strictness))


class Rulebook:
    def __init__(
        self, policy: RulePolicy, desk: Desk, earlier: "Rulebook | None" = None, *, standard_codes: bool = False
    ) -> None:
        """With the rulebook of another version as `earlier`, only what differs from that version is compiled.

        With `standard_codes`, a rule's `UK` means `GB` and its `usd` means `USD`, as it does for the judge `rules/2`.
        """
        self.desk, self._standard_codes = desk, standard_codes
        self.rules = [rule for rule in policy.rules if rule.is_active and desk in rule.desks]
        self._lists: dict[str, list[str]] = policy.lists
        self._compiled: list[_CompiledRule] = self._compile(earlier)
        self._engine: RevisedEngine = RevisedEngine(
            [each.condition for each in self._compiled], earlier._engine if earlier else None
        )
        self._precedence = [each.precedence for each in self._compiled]
        self._shadows = {place for place, rule in enumerate(self.rules) if rule.is_shadow}
        self._default = policy.payment_default if desk is Desk.PAYMENTS else None
        self._rejects_blocked = policy.reject_blocked and desk is Desk.PAYMENTS

        every_test = [test for compiled in self._compiled for test in compiled.tests]
        names = dict.fromkeys(name for test in every_test for name in test.fields)
        self.fields = frozenset([*names, "blocked"] if self._rejects_blocked else names) - {POINTS}
        self.counters = [counter for name in names if (counter := Counter.named(name))]
        self.other_subjects = {subject for counter in self.counters for subject in counter.other_subjects}
        self._masks = masks.Masks(every_test, desk)
        self._points = [0 if rule.is_shadow else rule.points or 0 for rule in self.rules]
        self._reads_points = POINTS in names
        self._has_points = self._reads_points or any(rule.points is not None for rule in self.rules)

    def decide(self, values: Values) -> Verdict:
        """Points are added up first. Then the lowest priority number wins, and of equals the stricter action."""
        places, shadowed = self._engine.matches(values), []
        points = sum(map(self._points.__getitem__, places)) if self._has_points else None
        if self._reads_points:
            places = self._engine.matches({**values, POINTS: str(points)})
        if not self._shadows.isdisjoint(places):
            shadowed = [self.rules[place] for place in places if place in self._shadows]
            places = [place for place in places if place not in self._shadows]
        ranked = [self.rules[place] for place in sorted(places, key=self._precedence.__getitem__)]
        ranked = [rule for rule in ranked if rule.points is None] if self._has_points else ranked
        is_blocked = self._rejects_blocked and values.get("blocked") == "true"
        winner = ranked[0] if ranked and not is_blocked else None
        action = "reject" if is_blocked else winner.action if winner else self._default
        suppressed = [other for other in dict.fromkeys(rule.action for rule in ranked) if other != action]
        fired = [self.rules[place] for place in places]
        return Verdict(fired, winner, action, suppressed, is_blocked, shadowed, points)

    def facts(self, values: Values) -> dict[str, str]:
        """The values for the ledger: only those that rules read, with private ones masked.

        They give the same verdict.
        """
        return self._masks.over({name: text for name, text in values.items() if name in self.fields})

    def conditions(self) -> dict[str, Condition]:
        """Each rule's condition as this rulebook runs it, by the rule's id."""
        return {each.rule.rule_id: each.condition for each in self._compiled}

    def _compile(self, earlier: "Rulebook | None") -> list[_CompiledRule]:
        known: dict[str, _CompiledRule] = {}
        if earlier and earlier._standard_codes == self._standard_codes:
            lists_now = ((name, items, self._lists.get(name)) for name, items in earlier._lists.items())
            same = {name for name, items, now in lists_now if items is now or items == now}
            known = {each.rule.rule_id: each for each in earlier._compiled if each.list_names <= same}
        lists, compiled = FixedLists(self._lists), []
        for rule in self.rules:
            old = known.get(rule.rule_id)
            is_same = old is not None and (old.rule is rule or old.rule == rule)
            compiled.append(old if old and is_same else _CompiledRule.of(rule, lists, self._standard_codes))
        return compiled


def _with_standard_codes(condition: Condition) -> Condition:
    match condition:
        case Not(part):
            return Not(_with_standard_codes(part))
        case All(parts) | AnyOf(parts):
            return type(condition)(tuple(map(_with_standard_codes, parts)))
        case Comparison(field, View.TEXT) if field in codes.OF_FIELD:
            return replace(condition, operand=frozenset(map(codes.OF_FIELD[field], condition.operand)))
        case Comparison(field, View.PART) if field in codes.OF_FIELD:
            return replace(condition, operand=codes.OF_FIELD[field](condition.operand))
    return condition
