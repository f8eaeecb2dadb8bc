"""What a home could be expected to use: from its own past, its last year, and what other homes did."""

import statistics
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.judges.water_use import Period, Point, periods

YEAR = timedelta(days=365)
SAME_SEASON = timedelta(days=32)
SAME_TIME = timedelta(days=28)
LEAST_OTHER_PERIODS = 30

Typical = Mapping[datetime, int | None]
"""Litres a day in a typical home, in the periods that ended about then."""


class Usual(NamedTuple):
    """Cubic metres a day."""

    low: Fraction
    high: Fraction
    past: list[Period]
    rates: list[Fraction]
    """Of the past periods, as they would be in the judged one's conditions."""


def usual_for(
    period: Period, since: datetime, known: list[Period], typical: Typical, rules: MeterPolicy
) -> Usual | None:
    """From the periods that had ended by `since`. None where they are too few, or hold no use."""
    before = [each for each in known if each.end <= since]
    past = [each for each in before if since - each.end < timedelta(days=rules.history_days)]
    if len(past) < rules.min_periods:
        return None
    now = typical.get(period.end) if rules.allow_for_other_homes else None

    def as_now(earlier: Period) -> Fraction:
        then = typical.get(earlier.end)
        return earlier.rate * now / then if now and then else earlier.rate

    rates = [as_now(each) for each in past]
    levels = [statistics.median(rates) if rules.usual == "median" else statistics.mean(rates)]
    if levels[0] == 0:
        return None
    if rules.allow_for_season and (
        last_year := [as_now(each) for each in before if abs(period.end - YEAR - each.end) <= SAME_SEASON]
    ):
        levels.append(statistics.mean(last_year))
    return Usual(min(levels), max(levels), past, rates)


def typical_litres(homes: Iterable[Sequence[Point]], moments: Iterable[datetime]) -> dict[datetime, int]:
    """The median use a day in the periods that ended in the four weeks up to each moment, where there are enough."""
    shortest = MeterPolicy().min_period_days
    ended = sorted((period.end, float(period.rate)) for points in homes for period in periods(points, shortest))
    ends, rates, found = [end for end, _ in ended], [rate for _, rate in ended], {}
    for moment in moments:
        first = bisect_right(ends, moment - SAME_TIME)
        if len(recent := rates[first : bisect_right(ends, moment)]) >= LEAST_OTHER_PERIODS:
            found[moment] = round(statistics.median(recent) * 1000)
    return found
