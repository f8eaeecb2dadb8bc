"""The inspection judge: what an inspector found, against what the home has reported."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any, Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, Field

from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.water_use import Point, advance, periods

NAME = "inspection/1"

Signal = tuple[str, dict[str, int]]


class InspectionPolicy(BaseModel, extra="forbid"):
    tolerance_percent: int = Field(default=5, ge=5, le=100, description="The vault refuses fraud within 5%.")
    allowance_percent: int = Field(default=200, ge=100, le=1000, description="Of the highest daily rate.")
    allowance_m3: int = Field(default=1, ge=1, le=100)
    history_days: int = Field(default=365, ge=30, le=730)
    default_litres: int = Field(default=1000, ge=1, le=100_000, description="A day, for a shorter history.")
    min_period_days: int = Field(default=14, ge=1, le=60)
    refused_visits: int = Field(default=2, ge=2, le=10)


class InspectionFacts(BaseModel, extra="ignore"):
    finding: Literal["measured", "tampering", "access_refused"]
    real: Point | None = None
    history: list[Point] = []
    since: AwareDatetime | None = None
    """When an inspector last read the meter. Use counts from there, or else from the first index."""
    charged_m3: int = Field(default=0, ge=0)
    """What verdicts that left no index have charged for since then."""
    clean_reason: str | None = Field(default=None, pattern=r"^[a-z_]{1,32}$")
    refused_visits: int = Field(default=0, ge=0)


class Working(NamedTuple):
    """In whole cubic metres, but for the rate and the days."""

    reported: int
    last_index: int
    gap: int
    """From the last index to the real one; negative where the home reported too much."""
    days: Fraction
    rate: Fraction
    is_default_rate: bool
    allowance: int
    unreported: int

    @property
    def real(self) -> int:
        """The real use without the water that is allowed for: what the vault compares with the reported."""
        return max(0, self.reported + min(self.gap, 0) + self.unreported)


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    seen, rules = InspectionFacts.model_validate(facts), InspectionPolicy.model_validate(policy)
    if seen.finding == "measured":
        working = work_out(seen, rules)
        is_over = working.unreported * 100 > working.reported * rules.tolerance_percent
        is_fraud = is_over and seen.clean_reason is None
        signals = list(_measured_signals(seen, working, rules, is_over))
    elif seen.finding == "tampering":
        is_fraud, signals = True, [("tampering", {})]
    elif seen.refused_visits >= rules.refused_visits:
        is_fraud, signals = True, [("access_refused", {"visits": seen.refused_visits})]
    else:
        raise ValueError(f"a verdict needs access refused at {rules.refused_visits} visits")
    reasons = [
        {"signal": f"inspection.{name}", "values": {key: str(value) for key, value in values.items()}}
        for name, values in signals
    ]
    return Judgement({"result": "fraud" if is_fraud else "clean"}, reasons)


def work_out(seen: InspectionFacts, rules: InspectionPolicy) -> Working:
    counted = [point for point in seen.history if seen.since is None or point.at >= seen.since]
    if seen.real is None or not counted or counted[-1].meter != seen.real.meter or counted[-1].at > seen.real.at:
        raise ValueError("a measured finding needs the real index, and an earlier index of the same meter")
    peaks = [_peak(list(run)) for _, run in groupby(counted, key=lambda point: point.meter)]
    last = peaks[-1][1]
    gap = _moved(last, seen.real)
    days = Fraction((seen.real.at - last.at) // timedelta(seconds=1), 86_400)
    rate, is_default = _highest_rate(seen.history, seen.real.at, rules)
    allowance = round(days * rate * rules.allowance_percent / 100) + rules.allowance_m3
    unreported = max(0, gap - allowance - seen.charged_m3)
    return Working(sum(used for used, _ in peaks), last.index, gap, days, rate, is_default, allowance, unreported)


def _peak(run: Sequence[Point]) -> tuple[int, Point]:
    """The furthest that one meter was reported to have gone. Water once reported is not unreported by a slip later."""
    used, peak = 0, (0, run[0])
    for before, after in pairwise(run):
        used += _moved(before, after)
        if used >= peak[0]:
            peak = (used, after)
    return peak


def _moved(before: Point, after: Point) -> int:
    """A counter that shows 99998 where 00003 was reported is five short, not a whole turn ahead."""
    back = advance(after.index, before.index, after.wheels)
    return -back if back > 0 and after.index > before.index else advance(before.index, after.index, after.wheels)


def _highest_rate(history: Sequence[Point], at: datetime, rules: InspectionPolicy) -> tuple[Fraction, bool]:
    year, default = timedelta(days=rules.history_days), Fraction(rules.default_litres, 1000)
    rates = [period.rate for period in periods(history, rules.min_period_days) if at - period.end < year]
    is_short = history[-1].at - history[0].at < year
    return (default, True) if not rates or (is_short and max(rates) < default) else (max(rates), False)


def _measured_signals(
    seen: InspectionFacts, working: Working, rules: InspectionPolicy, is_over: bool
) -> Iterator[Signal]:
    yield "reported", {"m3": working.reported, "index": working.last_index}
    if working.gap < 0:
        yield "over_reported", {"m3": -working.gap}
        return
    yield "gap", {"m3": working.gap}
    days, hours = divmod(round(working.days * 24), 24)
    yield (
        "default_allowance" if working.is_default_rate else "allowance",
        {
            "m3": working.allowance,
            "days": days,
            "hours": hours,
            "litres": round(working.rate * 10 * rules.allowance_percent),
            "extra": rules.allowance_m3,
        },
    )
    if seen.charged_m3:
        yield "charged", {"m3": seen.charged_m3}
    if working.unreported:
        yield "unreported" if is_over else "tolerated", {"m3": working.unreported, "percent": rules.tolerance_percent}
    else:
        yield "accounted", {}
    if is_over and seen.clean_reason is not None:
        yield f"reason.{seen.clean_reason}", {}
