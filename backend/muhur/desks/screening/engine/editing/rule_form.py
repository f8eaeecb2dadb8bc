"""What the rule form sends, and what it is opened with."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import Query
from pydantic import BaseModel
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.desks.screening.engine import refusals
from muhur.desks.screening.engine.editing import edits, forms, traffic
from muhur_oracle.rules import counters
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.fields import CARD_TYPES, DAYS, DESK_OF, TRUTHS, Desk
from muhur_oracle.rules.policy import ADD_POINTS, DEFAULT_PRIORITY, Rule

EVERY_DESK = "any"


class RuleForm(BaseModel):
    editing: str = ""
    """The id of the rule that is being changed."""
    version: Annotated[int, Query(ge=0, lt=2**31)] = 0
    overwrite: bool = False
    back: str = ""
    rule_id: str = ""
    desk: str = EVERY_DESK
    """Only a rule that gives points reads it. Another's action says its desk."""
    merchant: str = ""
    written_as: Literal["rows", "text"] = "text"
    rows: str = "[]"
    joiner: str = "&&"
    condition: str = ""
    action: str = ""
    points: str = ""
    opens_case: bool = False
    priority: str = ""
    signal: str = ""
    is_active: bool = False
    is_shadow: bool = False
    as_draft: bool = False
    draft: Annotated[int, Query(ge=0, lt=2**63)] = 0
    """The id of the change that this one replaces."""

    def fields(self, lists: Lists) -> dict[str, Any]:
        """The rule's fields, checked. If the condition was entered as rows, a refusal gives no character position."""
        fields = self.model_dump(
            include={"rule_id", "merchant", "action", "priority", "signal", "is_active", "is_shadow"}
        )
        fields |= {"condition": self.condition_text(), **self._beside_the_action()}
        try:
            edits.checked({**fields, "rule_id": self.rule_id.strip() or "new"}, lists)
        except refusals.BadCondition as refusal:
            raise refusal.cause if self.written_as == "rows" else refusal from None
        return fields

    def condition_text(self) -> str:
        return forms.condition_of(self.rows, self.joiner) if self.written_as == "rows" else self.condition

    def rule(self, lists: Lists) -> Rule:
        """As it would be saved. A new rule gets an id that no saved rule can have."""
        rule = edits.checked({**self.fields(lists), "rule_id": "new"}, lists)
        return rule.model_copy(update={"rule_id": self.editing})

    def _beside_the_action(self) -> dict[str, Any]:
        """The form also sends the inputs that it hides for this action. They are left out here."""
        if self.action == ADD_POINTS:
            applies_to = None if self.desk == EVERY_DESK else typed.choice(self.desk, "desk", Desk)
            return {"points": typed.text(self.points, "points"), "applies_to": applies_to, "opens_case": False}
        if self.action not in DESK_OF:
            raise typed.NotAChoice("action")
        opens_case = self.opens_case and DESK_OF[self.action] is Desk.PAYMENTS
        return {"points": None, "applies_to": None, "opens_case": opens_case}


def initial(fields: Mapping[str, Any] | Rule) -> dict[str, Any]:
    given = dict(fields)
    return given | {"desk": DESK_OF.get(given["action"]) or given["applies_to"] or EVERY_DESK}


def context(session: Session) -> dict[str, Any]:
    """What the form's template needs."""
    details = {desk.value: traffic.details(session, desk) for desk in Desk}
    return {
        "details": details | {EVERY_DESK: details[Desk.EVENTS] | details[Desk.PAYMENTS]},
        "event_types": traffic.event_types(session)[: traffic.MOST_OFFERED],
        "choices": {"cardType": CARD_TYPES, "dayOfWeek": DAYS, "blocked": TRUTHS},
        "counters": counters,
        "default_priority": DEFAULT_PRIORITY,
        "initial": initial,
    }
