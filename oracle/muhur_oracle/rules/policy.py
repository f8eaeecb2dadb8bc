"""Rules as data: the policy that holds every rule and named list of both desks."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from muhur_oracle.rules.compiler import Lists, compile_condition
from muhur_oracle.rules.conditions import All, Comparison, Condition, View
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF, Desk
from muhur_oracle.rules.named_lists import FixedLists

DEFAULT_PRIORITY = 100
MAX_PRIORITY = 1_000_000
MAX_RULES = 10_000
MAX_LIST = 50_000
NAME = r"^\w[\w.-]{0,59}$"
LIST_NAME = r"^[\w-]{1,60}$"


def action_named(text: str) -> str:
    """An action in any letter case, and with a space for its underscore."""
    for action in DESK_OF:
        if action.lower() == text.strip().lower().replace(" ", "_"):
            return action
    details = {"choices": ", ".join(DESK_OF), "action": repr(text[:40])}
    raise PydanticCustomError("not_a_choice", "there is no action {action}; there are {choices}", details)


Name = Annotated[str, StringConstraints(pattern=NAME)]
Text = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class Rule(BaseModel, frozen=True, extra="forbid"):
    rule_id: Name
    condition: str
    action: Annotated[str, AfterValidator(action_named)]
    priority: int = Field(default=DEFAULT_PRIORITY, ge=0, le=MAX_PRIORITY)
    is_active: bool = True
    merchant: Text | None = None
    """None for all merchants."""
    signal: Name | None = None
    """What a risk profile calls it; by default its id."""
    is_shadow: bool = False
    """While it is active it runs and is recorded, but never acts."""

    @property
    def desk(self) -> Desk:
        return DESK_OF[self.action]

    def compiled(self, lists: Lists) -> Condition:
        """The compiled condition. If the rule is for one merchant, a test for that merchant is added."""
        condition = compile_condition(self.condition, self.desk, lists)
        if self.merchant is None:
            return condition
        return All((Comparison("merchant", View.TEXT, "==", frozenset([self.merchant]), (self.merchant,)), condition))


class RulePolicy(BaseModel, frozen=True, extra="forbid"):
    rules: list[Rule] = Field(default=[], max_length=MAX_RULES)
    lists: dict[
        Annotated[str, StringConstraints(pattern=LIST_NAME)], Annotated[list[Text], Field(max_length=MAX_LIST)]
    ] = {}
    expiries: dict[str, dict[str, AwareDatetime]] = Field(default={}, exclude_if=lambda given: not given)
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
