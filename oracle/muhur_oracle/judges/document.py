"""The document judge: a company's two documents against what it entered, and against each other.

The outcome is public, so it holds no score. Reviewers read the reasons, so these hold no signal's points.
"""

from collections.abc import Iterator
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from muhur_oracle.judges.judgement import Judgement

NAME = "document/1"

Signal = Literal[
    "text_mismatch",
    "number_mismatch",
    "unreadable",
    "missing_data",
    "duplicate",
    "many_tries",
    "bad_date",
    "titles_differ",
]
SIGNALS: tuple[Signal, ...] = get_args(Signal)


class Points(BaseModel, extra="forbid"):
    text_mismatch: int = Field(default=30, ge=0, le=100)
    number_mismatch: int = Field(default=40, ge=0, le=100)
    unreadable: int = Field(default=20, ge=0, le=100)
    missing_data: int = Field(default=15, ge=0, le=100)
    duplicate: int = Field(default=35, ge=0, le=100)
    many_tries: int = Field(default=10, ge=0, le=100)
    bad_date: int = Field(default=15, ge=0, le=100)
    titles_differ: int = Field(default=20, ge=0, le=100)


class DocumentPolicy(BaseModel, extra="forbid"):
    points: Points = Points()
    critical: list[Signal] = ["text_mismatch", "number_mismatch", "duplicate"]
    match_percent: int = Field(default=80, ge=1, le=100)
    tries: int = Field(default=3, ge=2, le=10)
    tries_minutes: int = Field(default=60, ge=1, le=1440)
    years_back: int = Field(default=2, ge=0)
    approve_up_to: int = Field(default=15, ge=0)
    priority_over: int = Field(default=40, ge=0)
    refuse_over: int = Field(default=70, ge=0)


class DocumentFacts(BaseModel, extra="ignore"):
    """A measurement is None where its field could not be read for certain, and then counts for nothing."""

    state: Literal["read", "unreadable", "incomplete"]
    title_match: int | None
    number_matches: bool | None
    dated_in_future: bool | None
    years_back: int | None
    sent_by_another: bool


class ApplicationFacts(BaseModel, extra="ignore"):
    tax_certificate: DocumentFacts
    agency_licence: DocumentFacts
    titles_match: int | None
    tax_number_taken: bool
    earlier_tries_seconds: list[int]
    """How long before this one each try of the last day was."""
    stopped_by_reviewer: bool
    """A reviewer refused or held this company last, so only a reviewer may approve it."""


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    seen, rules = ApplicationFacts.model_validate(facts), DocumentPolicy.model_validate(policy)
    signals = [signal for signal, has_fired in _signals(seen, rules) if has_fired]
    score = sum(getattr(rules.points, signal) for signal in signals)
    level = _level(score, rules, is_marked=seen.stopped_by_reviewer or any(s in rules.critical for s in signals))
    if level == "critical":
        result = "refused"
    elif "unreadable" in signals or "missing_data" in signals:
        result = "upload_again"
    else:
        result = "approved" if level == "low" else "review"
    reasons: list[dict[str, Any]] = [{"signal": "document.score", "values": {"score": str(score)}, "level": level}]
    reasons += [{"signal": f"document.{signal}"} for signal in signals]
    if seen.stopped_by_reviewer:
        reasons.append({"signal": "document.stopped_by_reviewer"})
    return Judgement({"result": result}, reasons)


def _signals(seen: ApplicationFacts, rules: DocumentPolicy) -> Iterator[tuple[Signal, bool]]:
    both = (seen.tax_certificate, seen.agency_licence)
    tries = 1 + sum(seconds <= 60 * rules.tries_minutes for seconds in seen.earlier_tries_seconds)

    def is_poor(match: int | None) -> bool:
        return match is not None and match < rules.match_percent

    yield "text_mismatch", any(is_poor(one.title_match) for one in both)
    yield "number_mismatch", any(one.number_matches is False for one in both)
    yield "unreadable", any(one.state == "unreadable" for one in both)
    yield "missing_data", any(one.state == "incomplete" for one in both)
    yield "duplicate", seen.tax_number_taken or any(one.sent_by_another for one in both)
    yield "many_tries", tries >= rules.tries
    yield "bad_date", any(one.dated_in_future or not 0 <= (one.years_back or 0) <= rules.years_back for one in both)
    yield "titles_differ", is_poor(seen.titles_match)


def _level(score: int, rules: DocumentPolicy, *, is_marked: bool) -> str:
    if score > rules.refuse_over:
        return "critical"
    if score > rules.priority_over:
        return "high"
    return "medium" if score > rules.approve_up_to or is_marked else "low"
