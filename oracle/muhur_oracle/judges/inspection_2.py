"""The second inspection judge. It starts from the arithmetic of `inspection/1`, and closes the ways around it.

The allowance covers a limited number of days, and the water of a longer silence goes to billing. A reading that was
sent once the citizen knew of the visit is weighed as an inspector's would be. A jump that makes up for a run of low
reports gets no generous allowance. Tampering has an estimate of the lost water. What an appeal excused stays excused.
"""

import statistics
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from pydantic import AwareDatetime, Field

from muhur_oracle.judges import inspection
from muhur_oracle.judges.inspection import Signal
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_2 import Absence, days_at_home, time_away
from muhur_oracle.judges.water_use import Period, Point, advance, periods

NAME = "inspection/2"
KINDS = {"inspection.verdict": True}

LOW = Fraction(3, 4)
"""Reports are low under this share of the home's earlier use."""
JUMP = Fraction(3, 2)
"""Times the home's highest rate."""
LEAST_JUMP_M3 = 5
LEAST_PERIODS = 2
"""It takes so many periods to show a home's earlier use, and so many to make a run of low reports."""
SLIP = Fraction(5, 4)
"""One low report was a slip if the use across it is within this many times the home's highest rate."""


class InspectionPolicy(inspection.InspectionPolicy):
    allowance_days: int = Field(default=62, ge=14, le=366, description="The most days that get the allowance.")
    silent_percent: int = Field(default=250, ge=0, le=1000, description="Of that rate, only billed, on later days.")
    tampering_days: int = Field(default=90, ge=1, le=366, description="Of typical use, where no drop shows.")


class InspectionFacts(inspection.InspectionFacts):
    seen_at: AwareDatetime | None = None
    """When tampering was found."""
    forewarned_at: AwareDatetime | None = None
    """From when the citizen knew that an inspector would come."""
    excused_m3: int = Field(default=0, ge=0)
    """What overturned verdicts that left no index had charged for."""
    absences: list[Absence] = Field(default_factory=list)
    typical_litres: int | None = Field(default=None, ge=0)
    absent_visits: int = Field(default=0, ge=0)
    """Announced visits at which nobody was home, after the office's last warning."""


class Working(NamedTuple):
    """In whole cubic metres."""

    reported: int
    gap: int
    unreported: int
    signals: list[Signal]

    @property
    def real(self) -> int:
        """The real use without the water that is allowed for: what the vault compares with the reported."""
        return max(0, self.reported + min(self.gap, 0) + self.unreported)


class LowRun(NamedTuple):
    """The newest periods, in which a home reported less than it used to."""

    periods: Sequence[Period]
    usual: Fraction

    @property
    def m3(self) -> int:
        return sum(period.m3 for period in self.periods)

    @property
    def days(self) -> Fraction:
        return sum((period.days for period in self.periods), Fraction())

    @property
    def shortfall(self) -> Fraction:
        return self.usual * self.days - self.m3


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    seen, rules = InspectionFacts.model_validate(facts), InspectionPolicy.model_validate(policy)
    working, is_fraud = work_out(seen, rules), True
    signals = list(working.signals) if working else []
    if seen.finding == "tampering":
        signals.insert(0, ("tampering", {}))
    elif working is not None:
        is_over = working.unreported * 100 > working.reported * rules.tolerance_percent
        is_fraud = is_over and seen.clean_reason is None
        signals += _conclusion(seen, working, rules, is_over)
    elif seen.refused_visits + seen.absent_visits < rules.refused_visits:
        raise ValueError(f"a verdict needs access refused at {rules.refused_visits} visits")
    else:
        counts = (("access_refused", seen.refused_visits), ("absent_after_warning", seen.absent_visits))
        signals = [(name, {"visits": visits}) for name, visits in counts if visits]
    reasons = [
        {"signal": f"inspection.{name}", "values": {key: str(value) for key, value in values.items()}}
        for name, values in signals
    ]
    return Judgement({"result": "fraud" if is_fraud else "clean"}, reasons)


def work_out(seen: InspectionFacts, rules: InspectionPolicy) -> Working | None:
    """None where the verdict has no figures."""
    if seen.finding == "measured":
        return _measured(seen, rules)
    return _lost_water(seen, rules) if seen.finding == "tampering" else None


def _measured(seen: InspectionFacts, rules: InspectionPolicy) -> Working:
    found = _against_reports(seen, rules)
    found = _catch_up(seen, rules, found) or found
    settled = (("charged", seen.charged_m3), ("excused", seen.excused_m3))
    return found._replace(
        unreported=max(0, found.unreported - seen.charged_m3 - seen.excused_m3),
        signals=found.signals + [(name, {"m3": m3}) for name, m3 in settled if m3],
    )


def _against_reports(seen: InspectionFacts, rules: InspectionPolicy) -> Working:
    first = inspection.work_out(seen, rules)
    signals: list[Signal] = [("reported", {"m3": first.reported, "index": first.last_index})]
    if first.gap < 0:
        return Working(first.reported, first.gap, 0, [*signals, ("over_reported", {"m3": -first.gap})])
    assert seen.real is not None
    highest = _highest_rate(seen.history, seen.real.at, rules)
    days = min(first.days, Fraction(rules.allowance_days))
    allowance = round(days * first.rate * rules.allowance_percent / 100) + rules.allowance_m3
    whole_days, hours = divmod(round(days * 24), 24)
    litres = round(first.rate * 10 * rules.allowance_percent)
    allowed = {"m3": allowance, "days": whole_days, "hours": hours, "litres": litres, "extra": rules.allowance_m3}
    signals += [("gap", {"m3": first.gap}), ("default_allowance" if first.is_default_rate else "allowance", allowed)]
    unreported = max(0, first.gap - allowance)
    # A silent home has stated nothing false, so the water that it can have used since is billed and not punished.
    if billed := min(unreported, round((first.days - days) * first.rate * rules.silent_percent / 100)):
        unreported -= billed
        signals.append(("never_reported", {"m3": billed, "days": round(first.days)}))
    run = _low_run(seen, seen.real.at, rules)
    if run and len(run.periods) >= LEAST_PERIODS and _is_a_jump(first.gap, first.days, highest):
        made_up = min(round(run.shortfall), first.gap - round(highest * first.days) - rules.allowance_m3)
        if made_up > unreported:
            unreported = made_up
            signals[2:] = [("made_up", {**_of_run(run), "m3": made_up, "litres": round(highest * 1000)})]
    return Working(first.reported, first.gap, unreported, signals)


def _catch_up(seen: InspectionFacts, rules: InspectionPolicy, found: Working) -> Working | None:
    """Weigh each later index against what was reported before the warning. None if that shows nothing new."""
    earlier, real = _before_the_warning(seen), seen.real
    if real is None or not earlier or (seen.since is not None and earlier[-1].at < seen.since):
        return None
    # A late reading that the meter does not bear out was mistyped, and revealed nothing.
    late = [
        point
        for point in seen.history[len(earlier) :]
        if point.meter == earlier[-1].meter
        and (point.meter != real.meter or advance(point.index, real.index, real.wheels) >= 0)
    ]
    if not late:
        return None
    weighed = []
    for point in [*late, real] if real.meter == late[-1].meter else late:
        then = _against_reports(seen.model_copy(update={"history": earlier, "real": point}), rules)
        if "made_up" in dict(then.signals) or not _mends_a_slip(earlier, point, rules):
            weighed.append(then)
    jump = {"index": late[-1].index, "jump": advance(earlier[-1].index, late[-1].index, real.wheels)}
    worst = max(weighed, key=lambda then: then.unreported, default=None)
    if worst is not None and worst.unreported > found.unreported:
        return worst._replace(signals=[("catch_up", jump), *worst.signals])
    highest = _highest_rate(earlier, late[-1].at, rules)
    if weighed and not found.unreported and _is_a_jump(jump["jump"], _days(earlier[-1].at, late[-1].at), highest):
        return found._replace(signals=[*found.signals, ("allowed_jump", jump)])
    return None


def _before_the_warning(seen: InspectionFacts) -> list[Point]:
    return [point for point in seen.history if seen.forewarned_at is None or point.at <= seen.forewarned_at]


def _mends_a_slip(earlier: Sequence[Point], point: Point, rules: InspectionPolicy) -> bool:
    if len(earlier) < 2 or (before := earlier[-2]).meter != point.meter:
        return False
    ordinary = SLIP * _highest_rate(earlier[:-1], point.at, rules) * _days(before.at, point.at)
    return advance(before.index, point.index, point.wheels) <= ordinary + rules.allowance_m3


def _lost_water(seen: InspectionFacts, rules: InspectionPolicy) -> Working | None:
    if seen.seen_at is None or not seen.history:
        raise ValueError("tampering needs the time at which it was found, and the home's history")
    if run := _low_run(seen.model_copy(update={"history": _before_the_warning(seen)}), seen.seen_at, rules):
        days = min(run.days + _days(run.periods[-1].end, _at_home(seen, seen.seen_at)), Fraction(rules.history_days))
        lost = round(run.shortfall / run.days * days)
        if lost * 100 > run.m3 * rules.tolerance_percent:
            return Working(run.m3, 0, lost, [("lost", {**_of_run(run), "m3": lost, "lost_days": round(days)})])
    litres = seen.typical_litres or rules.default_litres
    whole_days = min(rules.tampering_days, int(_days(seen.since or seen.history[0].at, seen.seen_at)))
    lost = round(Fraction(whole_days * litres, 1000))
    signal = ("lost_typical", {"m3": lost, "days": whole_days, "litres": litres})
    return Working(0, 0, lost, [signal]) if lost > 0 else None


def _low_run(seen: InspectionFacts, at: datetime, rules: InspectionPolicy) -> LowRun | None:
    """The run that falls furthest short. It lies within the policy's history, and after the last inspection.

    Its times are on a clock that stands still during declared absences.
    """
    known, runs = periods(days_at_home(seen.history, seen.absences), rules.min_period_days), []
    earliest = _at_home(seen, max(filter(None, [seen.since, at - timedelta(days=rules.history_days)])))
    for start in range(LEAST_PERIODS, len(known)):
        usual = statistics.median(_recent_rates(known[:start], known[start - 1].end, rules))
        if known[start].start >= earliest and all(period.rate < LOW * usual for period in known[start:]):
            runs.append(LowRun(known[start:], usual))
    return max(runs, key=lambda run: run.shortfall, default=None)


def _at_home(seen: InspectionFacts, at: datetime) -> datetime:
    return at - time_away(seen.absences, at)


def _of_run(run: LowRun) -> dict[str, int]:
    return {"days": round(run.days), "reported": run.m3, "usual": round(run.usual * run.days)}


def _is_a_jump(m3: int, days: Fraction, highest: Fraction) -> bool:
    return m3 > JUMP * highest * days + LEAST_JUMP_M3


def _highest_rate(history: Sequence[Point], at: datetime, rules: InspectionPolicy) -> Fraction:
    """The home's own, however short its history."""
    rates = _recent_rates(periods(history, rules.min_period_days), at, rules)
    return max(rates, default=Fraction(rules.default_litres, 1000))


def _recent_rates(known: Sequence[Period], at: datetime, rules: InspectionPolicy) -> list[Fraction]:
    return [period.rate for period in known if at - period.end < timedelta(days=rules.history_days)]


def _days(start: datetime, end: datetime) -> Fraction:
    return Fraction((end - start) // timedelta(seconds=1), 86_400)


def _conclusion(seen: InspectionFacts, working: Working, rules: InspectionPolicy, is_over: bool) -> Iterator[Signal]:
    if working.unreported:
        yield "unreported" if is_over else "tolerated", {"m3": working.unreported, "percent": rules.tolerance_percent}
    elif working.gap >= 0:
        yield "accounted", {}
    if is_over and seen.clean_reason is not None:
        yield f"reason.{seen.clean_reason}", {}
