"""What a backtest found at one desk."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from datetime import date, datetime, tzinfo
from decimal import Decimal
from math import ceil
from typing import Any

from pydantic import BaseModel, Field

from muhur_oracle.backtests import Call, Comparison, Sample, Scorecard

MAX_EXAMPLES = 50
MAX_MOVES = 30
MAX_THRESHOLDS = 20
MAX_UNITS = 5


class Card(BaseModel):
    count: int
    frauds: int
    not_frauds: int
    precision: float | None = Field(description="Of those whose outcome is known.")
    recall: float | None
    amounts: dict[str, Decimal] = Field(description="By currency or unit; the key is empty where none was given.")
    fraud_amounts: dict[str, Decimal]


class RuleCard(Card):
    rule_id: str
    is_changed: bool
    wins: int
    points: int | None = Field(default=None, description="What it gives, if it gives points. Such a rule never wins.")


class Threshold(BaseModel):
    """What the condition `points >= at_least` would hit under the draft."""

    at_least: int
    count: int
    frauds: int
    not_frauds: int


class Move(BaseModel):
    before: str
    after: str
    count: int


class Example(BaseModel):
    at: datetime
    before: str
    after: str
    is_fraud: bool | None
    decision_id: int | None
    stored_as: int | None = Field(description="Internal.")
    reference: str | None = Field(default=None, description="The sender's id for the event or payment.")


class Hits(BaseModel):
    day: date
    fraud: int = 0
    not_fraud: int = 0
    unknown: int = 0


class Result(BaseModel):
    desk: str
    tried: Card
    before: Card = Field(description="What the version in force would hit.")
    after: Card = Field(description="What the draft would hit.")
    changed: Card = Field(description="What the two would decide differently.")
    changed_rules: Card | None = Field(default=None, description="What the new and the changed rules fire on.")
    rules: list[RuleCard] = []
    thresholds: list[Threshold] = Field(default=[], description="Where a changed rule gives or reads points.")
    points_unread: bool = Field(default=False, description="A changed rule gives points, and no rule acts on them.")
    points_ungiven: bool = Field(default=False, description="A changed rule reads points, and no rule gives any.")
    moves: list[Move]
    examples: list[Example]
    days: list[Hits] = Field(description="The hits of the changed rules, or else of the draft.")
    unlike_then: int = Field(description="Decisions of the time that the draft would have made otherwise.")
    missing: dict[str, int] = Field(default={}, description="How often a changed rule's field had no value.")
    skipped: int = Field(default=0, description="Decisions whose facts were erased, or that the judge cannot use.")


class Findings:
    """Collects a backtest's results at one desk. `stakes` holds the amounts that count only once per subject."""

    def __init__(self, desk: str, zone: tzinfo) -> None:
        self.comparison, self.stakes, self.unit = Comparison(), dict[Hashable, Decimal](), ""
        self._desk, self._zone, self._unlike_then = desk, zone, 0
        self._examples, self._days = list[Example](), defaultdict[date, Counter[str]](Counter)

    def add(
        self,
        sample: Sample,
        at: datetime,
        calls: tuple[Call, Call],
        then: str | None,
        decision_id: int | None,
        event_id: int | None = None,
    ) -> None:
        before, after = calls
        self.comparison.add(sample, before, after)
        self._unlike_then += then not in (None, after.result)
        if before.result != after.result and len(self._examples) < MAX_EXAMPLES:
            ids: dict[str, Any] = {"decision_id": decision_id, "stored_as": event_id}
            self._examples.append(
                Example(at=at, before=before.result, after=after.result, is_fraud=sample.is_fraud, **ids)
            )

    def chart(self, sample: Sample, at: datetime) -> None:
        outcome = "unknown" if sample.is_fraud is None else "fraud" if sample.is_fraud else "not_fraud"
        self._days[at.astimezone(self._zone).date()][outcome] += 1

    def card(self, scored: Scorecard) -> Card:
        at_stake = sum((self.stakes.get(subject, Decimal()) for subject in scored.subjects), Decimal())
        return Card(
            count=scored.count,
            frauds=scored.frauds,
            not_frauds=scored.not_frauds,
            precision=scored.precision,
            recall=scored.recall(self.comparison.tried),
            amounts={self.unit: at_stake} if at_stake else _largest(scored.amounts),
            fraud_amounts=_largest(scored.fraud_amounts),
        )

    def result(self, **more: Any) -> Result:
        found = self.comparison
        return Result(
            desk=self._desk,
            tried=self.card(found.tried),
            before=self.card(found.before),
            after=self.card(found.after),
            changed=self.card(found.changed),
            moves=[
                Move(before=old, after=new, count=count) for (old, new), count in found.moves.most_common(MAX_MOVES)
            ],
            examples=self._examples,
            days=[Hits(day=day, **hits) for day, hits in sorted(self._days.items())],
            unlike_then=self._unlike_then,
            **more,
        )


def thresholds(by_total: Mapping[int, Counter[bool | None]]) -> list[Threshold]:
    """From each total's outcomes. The highest comes first. Of too many, an even spread is kept."""
    found, seen = [], Counter[bool | None]()
    for total in sorted((total for total in by_total if total > 0), reverse=True):
        seen += by_total[total]
        found.append(Threshold(at_least=total, count=seen.total(), frauds=seen[True], not_frauds=seen[False]))
    return found[:: ceil(len(found) / MAX_THRESHOLDS) or 1]


def _largest(amounts: Mapping[str, Decimal]) -> dict[str, Decimal]:
    return dict(sorted(amounts.items(), key=lambda pair: -pair[1])[:MAX_UNITS])
