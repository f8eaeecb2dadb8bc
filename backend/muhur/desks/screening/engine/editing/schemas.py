from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from muhur.core.web.schemas import Body
from muhur.desks.screening.engine.editing.rule_warnings import RuleWarning
from muhur.shared.changes.answers import ChangeView
from muhur_oracle.rules.fields import Desk

_CAN_BE_CLEARED = ("merchant", "signal", "applies_to")
_WARNINGS = "What the rule reads but will probably never find, such as a key of `meta` that recent traffic lacks."


class RuleChange(Body):
    """Only what is given changes."""

    rule_id: str | None = None
    condition: str | None = None
    action: str | None = None
    priority: int | None = None
    is_active: bool | None = None
    is_shadow: bool | None = Field(default=None, description="It runs and is recorded, but never acts.")
    merchant: str | None = Field(default=None, description="Null for all merchants.")
    signal: str | None = Field(default=None, description="What a risk profile calls it; by default its id.")
    points: int | None = Field(default=None, description="In place of an action: what it adds to the total `points`.")
    applies_to: Desk | None = Field(
        default=None, description="For a rule with points. Null for every desk that has the fields of its condition."
    )
    opens_case: bool | None = Field(default=None, description="Whether a payment on which it fires also gets a case.")
    version: int | None = Field(
        default=None, ge=1, lt=2**31, description="The version that you read. A clash with a later change gets 409."
    )
    desk: str | None = Field(
        default=None,
        description="Stands for `applies_to` in a rule with points that lacks that field. Otherwise ignored.",
    )
    sentence: str | None = Field(default=None, description="Ignored.")
    warnings: list[Any] | None = Field(default=None, description="Ignored.")

    def given(self) -> dict[str, Any]:
        """The fields that were sent. A null counts only for those that can be cleared."""
        given = self.model_dump(exclude_unset=True)
        if self.points is not None and self.desk in tuple(Desk):
            given.setdefault("applies_to", self.desk)
        return {name: value for name, value in given.items() if value is not None or name in _CAN_BE_CLEARED}


class NewRule(RuleChange):
    condition: str


class RuleView(BaseModel):
    rule_id: str
    condition: str
    action: str = Field(description="`add_points` for a rule that gives points.")
    priority: int
    is_active: bool
    is_shadow: bool
    merchant: str | None
    signal: str | None
    points: int | None
    applies_to: Desk | None
    opens_case: bool
    desk: Desk
    sentence: str
    version: int


class SavedRule(RuleView):
    warnings: list[RuleWarning] = Field(description=_WARNINGS)


class WaitingRule(ChangeView):
    warnings: list[RuleWarning] = Field(description=_WARNINGS)


class Decided(BaseModel):
    decision_id: int
    user_id: str | None
    triggered_rules: list[str]
    selected_rule: str | None
    selected_action: str | None
    suppressed_actions: list[str]
    shadow_rules: list[str]
    timestamp: datetime
    case_id: int | None
    blocked_until: datetime | None
    points: int | None = Field(default=None, description="The total. Null if no rule gives or reads points.")
    point_shares: dict[str, int] = Field(default={}, description="The points of each rule that gave some.")
