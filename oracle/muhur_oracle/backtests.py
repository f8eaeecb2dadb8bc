"""What a draft policy would have done, beside what another does. Nothing here knows where the facts came from."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from muhur_oracle.judges.judgement import Judge

Json = dict[str, Any]


class Sample(NamedTuple):
    """Something that was decided on, with what is known of it today."""

    facts: Json
    subject: Hashable = None
    """Whom it is about. Scorecards count each subject once."""
    is_fraud: bool | None = None
    amount: Decimal | None = None
    unit: str = ""


class Call(NamedTuple):
    """A policy's result for a sample. It is a hit if it goes against the subject."""

    result: str
    is_hit: bool


Reading = Callable[[Json], Call]
"""Turns a judge's outcome into a `Call`."""

READINGS: dict[str, Reading] = {
    "meter": lambda outcome: Call(outcome["level"], outcome["level"] == "critical"),
    "document": lambda outcome: Call(outcome["result"], outcome["result"] in ("review", "refused")),
    "credit": lambda outcome: Call(str(outcome["target"]), outcome["change"] < 0),
}


@dataclass
class Scorecard:
    """A set of samples, such as those that a rule hits."""

    count: int = 0
    frauds: int = 0
    not_frauds: int = 0
    subjects: set[Hashable] = field(default_factory=set)
    amounts: dict[str, Decimal] = field(default_factory=dict)
    """The total amounts by unit. `fraud_amounts` is by unit too."""
    fraud_amounts: dict[str, Decimal] = field(default_factory=dict)

    def add(self, sample: Sample) -> None:
        _, subject, is_fraud, amount, unit = sample
        self.count += 1
        self.frauds += is_fraud is True
        self.not_frauds += is_fraud is False
        if subject is not None:
            self.subjects.add(subject)
        if amount is not None:
            self.amounts[unit] = self.amounts.get(unit, 0) + amount
            if is_fraud:
                self.fraud_amounts[unit] = self.fraud_amounts.get(unit, 0) + amount

    @property
    def precision(self) -> float | None:
        """The share of frauds among the samples whose outcome is known."""
        return share(self.frauds, self.frauds + self.not_frauds)

    def recall(self, among: "Scorecard") -> float | None:
        return share(self.frauds, among.frauds)


@dataclass
class Comparison:
    tried: Scorecard = field(default_factory=Scorecard)
    before: Scorecard = field(default_factory=Scorecard)
    """The hits of the policy that the draft would replace."""
    after: Scorecard = field(default_factory=Scorecard)
    changed: Scorecard = field(default_factory=Scorecard)
    moves: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How often one result becomes another."""

    def add(self, sample: Sample, before: Call, after: Call) -> None:
        self.tried.add(sample)
        if before.is_hit:
            self.before.add(sample)
        if after.is_hit:
            self.after.add(sample)
        if before.result != after.result:
            self.changed.add(sample)
            self.moves[before.result, after.result] += 1


def share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def caller(judge: Judge, policy: Json, reading: Reading) -> Callable[[Json], Call]:
    return lambda facts: reading(judge(facts, policy).outcome)


def backtest(samples: Iterable[Sample], before: Callable[[Json], Call], after: Callable[[Json], Call]) -> Comparison:
    """Decide each sample with both `before` and `after`, and compare the results."""
    comparison = Comparison()
    for sample in samples:
        comparison.add(sample, before(sample.facts), after(sample.facts))
    return comparison
