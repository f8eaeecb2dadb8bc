"""Rules as data: the policy that holds every rule and named list of both desks."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, Literal

from lark import Token
from pydantic import AfterValidator, AwareDatetime, BaseModel, Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from muhur_oracle.rules import syntax
from muhur_oracle.rules.compiler import Lists, compile_condition, field_named
from muhur_oracle.rules.conditions import All, Comparison, Condition, View, fields_of
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF, POINTS, Desk
from muhur_oracle.rules.named_lists import FixedLists

DEFAULT_PRIORITY = 100
MAX_PRIORITY = 1_000_000
MAX_RULES = 10_000
MAX_LIST = 50_000
NAME = r"^\w[\w.-]{0,59}$"
LIST_NAME = r"^[\w-]{1,60}$"
MAX_POINTS = 1000
ADD_POINTS = "add_points"
"""What a rule that gives points has in place of an action."""


def action_named(text: str) -> str:
    """An action in any letter case, and with a space for its underscore."""
    for action in DESK_OF:
        if action.lower() == text.strip().lower().replace(" ", "_"):
            return action
    details = {"choices": ", ".join(DESK_OF), "action": repr(text[:40])}
    raise PydanticCustomError("not_a_choice", "there is no action {action}; there are {choices}", details)


def action_or_points_named(text: str) -> str:
    return ADD_POINTS if text.strip().lower() in (ADD_POINTS, POINTS) else action_named(text)


def _unless_set(default: Any, **limits: Any) -> Any:
    """A field that a stored policy has only where it is used, so that adding it changes no other rule."""
    return Field(default=default, exclude_if=lambda given: given == default, **limits)


Name = Annotated[str, StringConstraints(pattern=NAME)]
Text = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class Rule(BaseModel, frozen=True, extra="forbid"):
    rule_id: Name
    condition: str
    action: Annotated[str, AfterValidator(action_or_points_named)]
    priority: int = Field(default=DEFAULT_PRIORITY, ge=0, le=MAX_PRIORITY)
    is_active: bool = True
    merchant: Text | None = None
    """None for all merchants."""
    signal: Name | None = None
    """What a risk profile calls it; by default its id."""
    is_shadow: bool = False
    """While it is active it runs and is recorded, but never acts."""

    points: int | None = _unless_set(None, ge=-MAX_POINTS, le=MAX_POINTS)
    """What it adds to the total `points`, in place of an action."""
    applies_to: Desk | None = _unless_set(None)
    """The desk of a rule that gives points. By default, every desk that has the fields of its condition."""
    opens_case: bool = _unless_set(False)
    """Whether a payment on which it fires also gets a case, whichever rule wins."""

    @model_validator(mode="before")
    @classmethod
    def _with_points_as_action(cls, given: Any) -> Any:
        gives_points = isinstance(given, dict) and given.get("points") is not None and not given.get("action")
        return {**given, "action": ADD_POINTS} if gives_points else given

    @model_validator(mode="after")
    def _does_one_thing(self) -> "Rule":
        if (self.action == ADD_POINTS) != (self.points is not None):
            raise PydanticCustomError("action_or_points", "a rule has either an action or points")
        if self.points is None and self.applies_to not in (None, self.desk):
            raise PydanticCustomError("other_desk", "the action belongs to another desk than applies_to names")
        if self.opens_case and DESK_OF.get(self.action) is not Desk.PAYMENTS:
            raise PydanticCustomError("case_for_payments", "opens_case is only for a rule with a payment's action")
        return self

    @property
    def desks(self) -> tuple[Desk, ...]:
        if self.points is None:
            return (DESK_OF[self.action],)
        return (self.applies_to,) if self.applies_to else _desks_for(self.condition)

    @property
    def desk(self) -> Desk:
        return self.desks[0]

    def changed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Its fields with these in their place, not yet validated. Those that no longer fit its action are cleared."""
        fields, action = dict(self), given.get("action") or (self.action if given.get("points") is None else ADD_POINTS)
        with suppress(ValueError):
            action = action_or_points_named(action)
        if action != ADD_POINTS:
            fields |= {"points": None, "applies_to": None}
        elif self.points is None:
            fields["applies_to"] = self.desk
        fields["opens_case"] &= DESK_OF.get(action) is Desk.PAYMENTS
        return {**fields, **given, "action": action}

    def compiled(self, lists: Lists) -> Condition:
        """The compiled condition. If the rule is for one merchant, a test for that merchant is added."""
        condition = compile_condition(self.condition, self.desk, lists)
        if self.points is not None and POINTS in fields_of(condition):
            raise ConditionError("points_from_points", syntax.place(_names(self.condition)[POINTS]))
        if self.merchant is None:
            return condition
        return All((Comparison("merchant", View.TEXT, "==", frozenset([self.merchant]), (self.merchant,)), condition))


@lru_cache(maxsize=20_000)
def _desks_for(condition: str) -> tuple[Desk, ...]:
    """The desks that know the most of a condition's names: all of them, unless it has a mistake."""
    known = {desk: sum(bool(field_named(name, desk)) for name in _names(condition)) for desk in reversed(Desk)}
    return tuple(desk for desk, count in known.items() if count == max(known.values()))


def _names(condition: str) -> dict[str, Token]:
    return {str(token): token for token in syntax.tokens(syntax.parse(condition, "amount")) if token.type == "NAME"}


class RulePolicy(BaseModel, frozen=True, extra="forbid"):
    rules: list[Rule] = Field(default=[], max_length=MAX_RULES)
    lists: dict[
        Annotated[str, StringConstraints(pattern=LIST_NAME)], Annotated[list[Text], Field(max_length=MAX_LIST)]
    ] = {}
    expiries: dict[str, dict[str, AwareDatetime]] = _unless_set({})
    """For each list, when its items are to be removed. A judge does not read this: the removal is a new version."""
    payment_default: Literal["reject", "force_3d", "process_non_3d"] = "process_non_3d"
    """The answer when no rule fires."""
    reject_blocked: bool = True
    """Whether a payment is rejected, whatever the rules say, while its user is blocked."""

    @model_validator(mode="after")
    def _can_run(self) -> "RulePolicy":
        seen, lists = set(), FixedLists(self.lists)
        for rule in self.rules:
            if rule.rule_id in seen:
                raise ValueError(f"two rules have the id {rule.rule_id}")
            seen.add(rule.rule_id)
            try:
                rule.compiled(lists)
            except ConditionError as error:
                raise ValueError(f"rule {rule.rule_id}: {error}") from None
        return self

    def but(self, **changes: Any) -> "RulePolicy":
        """A copy with these changes, which is not validated again."""
        return self.model_copy(update=changes)
