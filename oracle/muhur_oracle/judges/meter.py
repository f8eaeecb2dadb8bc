"""The meter judge: a reading against the home's own past, and the photo that it came from."""

import statistics
from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel

from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.judges.usual_use import Typical, usual_for
from muhur_oracle.judges.water_use import Period, Point, advance, periods

NAME = "meter/1"

Signal = tuple[str, dict[str, str]]


class MeterFacts(BaseModel, extra="ignore"):
    """What the judge weighs. Entries carry more beside it, such as the hashes of the photo and of the reader."""

    reading: Point
    history: list[Point]
    has_position: bool
    edited: bool
    photo_age_seconds: int | None
    serial: Literal["match", "other", "unreadable"]
    typical_litres: list[int | None] = []
    """A typical home's use a day at the time of each point of the history, and then of the reading."""
    inspected_at: AwareDatetime | None = None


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
    points = [*seen.history, seen.reading]
    measured = periods(points, rules.min_period_days)
    if not measured or measured[-1].end != seen.reading.at:
        return
    typical = {point.at: litres for point, litres in zip(points, seen.typical_litres, strict=False)}
    yield from _sudden_changes(measured, typical, rules)
    if rules.points.lasting_drop:
        yield from _lasting_drop(seen, measured, typical, rules)


def _sudden_changes(measured: list[Period], typical: Typical, rules: MeterPolicy) -> Iterator[Signal]:
    current = measured[-1]
    if (usual := usual_for(current, current.start, measured, typical, rules)) is None:
        return
    for name, level, direction, least in (
        ("drop", usual.low, -1, rules.drop_percent),
        ("rise", usual.high, 1, rules.rise_percent),
    ):
        if (change := direction * _percent_over(current, level)) >= least:
            litres = {"litres": str(round(current.rate * 1000)), "usual_litres": str(round(level * 1000))}
            yield name, {"percent": str(int(change)), **litres}
    if _varies(usual.past) and (variance := statistics.variance(usual.rates)):
        z_squared = (current.rate - statistics.mean(usual.rates)) ** 2 / variance
        if z_squared > Fraction(rules.z_score) ** 2:
            whole, hundredths = divmod(isqrt(int(z_squared * 10_000)), 100)
            yield "outlier", {"z": f"{whole}.{hundredths:02}"}


def _lasting_drop(seen: MeterFacts, measured: list[Period], typical: Typical, rules: MeterPolicy) -> Iterator[Signal]:
    """Honest homes go away and come back. Every one of the latest periods must be low against the time before them."""
    run: list[Period] = []
    for period in reversed(measured):
        run.insert(0, period)
        if (days := sum(each.days for each in run)) >= rules.lasting_days:
            break
    else:
        return
    if seen.inspected_at is not None and seen.inspected_at >= run[0].end:
        return
    falls = []
    for period in run:
        usual = usual_for(period, run[0].start, measured, typical, rules)
        if usual is None or (fall := -_percent_over(period, usual.low)) < rules.lasting_percent:
            return
        falls.append(fall)
    yield "lasting_drop", {"percent": str(int(min(falls))), "days": str(int(days))}


def _percent_over(period: Period, level: Fraction) -> Fraction:
    return (period.rate - level) / level * 100 if level else Fraction(0)


def _varies(past: list[Period]) -> bool:
    # The same use in months of 30 and of 31 days is no variation.
    return len({period.m3 for period in past}) > 1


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
