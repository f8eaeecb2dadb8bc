from datetime import datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, Field, model_validator

from muhur.core.web.decision_views import DecisionView
from muhur.desks.screening.engine import finding
from muhur.desks.screening.engine.editing.schemas import Decided
from muhur.desks.screening.engine.intake import views
from muhur.desks.screening.engine.intake.commits import MAX_BATCH
from muhur.desks.screening.engine.intake.schemas import Warned
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.cases.schemas import CaseView
from muhur.shared.messages.api import NotificationView
from muhur.shared.risk.schemas import ProfileView
from muhur_oracle.rules.evidence import Event


class Batch(BaseModel, extra="forbid"):
    events: list[Event] = Field(max_length=MAX_BATCH)

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_list(cls, sent: Any) -> Any:
        return {"events": sent} if isinstance(sent, list) else sent


class EventDecision(Warned, Decided):
    event_id: str


class EventView(finding.Subjects):
    event_id: str
    user_id: str
    service: str
    event_type: str
    value: Decimal | None
    unit: str | None
    meta: str | None
    timestamp: datetime
    decision_id: int | None
    selected_action: str | None

    @classmethod
    def of(cls, event: StoredEvent) -> "EventView":
        sent = views.as_sent(event, list(Event.model_fields)) | finding.subjects_of(event)
        return cls(**sent, decision_id=event.decision_id, selected_action=event.action)


class EventDetails(finding.WithOutcome, EventView):
    answer: EventDecision | None = Field(description="What its sender was answered. Null for imported history.")


class RuleCount(BaseModel):
    rule_id: str
    fired: int
    won: int
    suppressed: int = Field(description="How often it fired, and another action than its own was selected.")
    over_time: list[int]


class Period(BaseModel):
    start: datetime
    actions: dict[str, int]


class Summary(BaseModel):
    """The counts are of the time from `since` to `until`, by event time."""

    since: datetime
    until: datetime
    events: int
    payments: int
    actions: dict[str, int]
    suppressed_actions: dict[str, int] = Field(description="For each action, the decisions that suppressed it.")
    messages_sent: dict[str, int] = Field(description="For each action, the messages that it sent to users.")
    actions_over_time: list[Period]
    triggered_rules: list[RuleCount]
    users_by_risk_level: dict[str, int]
    riskiest_users: list[ProfileView]
    open_case_count: int
    open_cases: list[CaseView]
    latest_events: list[EventView]
    latest_decisions: list[DecisionView]
    latest_messages: list[NotificationView]
