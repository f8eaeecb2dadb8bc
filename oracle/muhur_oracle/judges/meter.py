"""The meter judge: a reading against the home's own past, and the photo that it came from."""

import statistics
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import isqrt
from typing import Any, Literal

from pydantic import BaseModel, Field

from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.water_use import Period, Point, advance, periods

NAME = "meter/1"

Signal = tuple[str, dict[str, str]]


class Points(BaseModel, extra="forbid"):
    drop: int = Field(default=40, ge=0, le=100)
    rise: int = Field(default=20, ge=0, le=100)
    outlier: int = Field(default=25, ge=0, le=100)
    no_position: int = Field(default=5, ge=0, le=100)
    edited: int = Field(default=20, ge=0, le=100)
    stale_photo: int = Field(default=10, ge=0, le=100)
    other_serial: int = Field(default=30, ge=0, le=100)
    lower_index: int = Field(default=50, ge=0, le=100)


class MeterPolicy(BaseModel, extra="forbid"):
    points: Points = Points()
    drop_percent: int = Field(default=50, ge=1, le=100)
    rise_percent: int = Field(default=200, ge=1)
    z_score: Decimal = Field(default=Decimal("2.5"), gt=0, le=100, decimal_places=4)
    photo_max_age_hours: int = Field(default=48, ge=1)
    history_days: int = Field(default=180, ge=1, le=365)
    min_periods: int = Field(default=3, ge=2)
    min_period_days: int = Field(default=14, ge=1, le=60)
    watch_from: int = Field(default=30, ge=1, le=100)
    critical_from: int = Field(default=70, ge=1, le=100)
    hold_bps: int = Field(default=5000, ge=0, le=5000)


class MeterFacts(BaseModel, extra="ignore"):
    """What the judge weighs. Entries carry more beside it, such as the hashes of the photo and of the reader."""

    reading: Point
    history: list[Point]
    has_position: bool
    edited: bool
    photo_age_seconds: int | None
    serial: Literal["match", "other", "unreadable"]


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    seen, rules = MeterFacts.model_validate(facts), MeterPolicy.model_validate(policy)
    signals = [*_index_signals(seen), *_use_signals(seen, rules), *_photo_signals(seen, rules)]
    reasons: list[dict[str, Any]] = [
        {"signal": name, "points": getattr(rules.points, name), "values": values} for name, values in signals
    ]
    score = min(100, sum(reason["points"] for reason in reasons))
    level = "critical" if score >= rules.critical_from else "watch" if score >= rules.watch_from else "normal"
    hold_bps = rules.hold_bps if level == "critical" else 0
    return Judgement({"level": level, "score": score, "hold_bps": hold_bps}, reasons)


def _index_signals(seen: MeterFacts) -> Iterator[Signal]:
    reading = seen.reading
    previous = next((point for point in reversed(seen.history) if point.meter == reading.meter), None)
    if previous is not None and advance(previous.index, reading.index, reading.wheels) < 0:
        yield "lower_index", {"index": str(reading.index), "previous": str(previous.index)}


def _use_signals(seen: MeterFacts, rules: MeterPolicy) -> Iterator[Signal]:
    measured = periods([*seen.history, seen.reading], rules.min_period_days)
    if not measured or measured[-1].end != seen.reading.at:
        return
    current = measured[-1]
    past = [period for period in measured[:-1] if current.start - period.end < timedelta(days=rules.history_days)]
    if len(past) < rules.min_periods:
        return
    usual = statistics.mean(period.rate for period in past)
    if usual == 0:
        return
    change = (current.rate - usual) / usual * 100
    litres = {"litres": str(round(current.rate * 1000)), "usual_litres": str(round(usual * 1000))}
    if -change >= rules.drop_percent:
        yield "drop", {"percent": str(int(-change)), **litres}
    if change >= rules.rise_percent:
        yield "rise", {"percent": str(int(change)), **litres}
    if _varies(past):
        z_squared = (current.rate - usual) ** 2 / statistics.variance(period.rate for period in past)
        if z_squared > Fraction(rules.z_score) ** 2:
            whole, hundredths = divmod(isqrt(int(z_squared * 10_000)), 100)
            yield "outlier", {"z": f"{whole}.{hundredths:02}"}


def _varies(past: list[Period]) -> bool:
    # The same use in months of 30 and of 31 days is no variation.
    return len({period.m3 for period in past}) > 1 and len({period.rate for period in past}) > 1


def _photo_signals(seen: MeterFacts, rules: MeterPolicy) -> Iterator[Signal]:
    if seen.serial == "other":
        yield "other_serial", {}
    if seen.edited:
        yield "edited", {}
    if seen.photo_age_seconds is None:
        yield "stale_photo", {}
    elif abs(seen.photo_age_seconds) > rules.photo_max_age_hours * 3600:
        yield "stale_photo", {"hours": str(abs(seen.photo_age_seconds) // 3600)}
    if not seen.has_position:
        yield "no_position", {}
