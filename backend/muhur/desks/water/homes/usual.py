"""What a home usually uses, for warnings and estimates. No score rests on this: judges work out their own."""

import statistics
from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from muhur_oracle.judges import meter_2
from muhur_oracle.judges.water_use import Point, periods

LOOK_BACK = timedelta(days=180)
SHORTEST_DAYS = 14


def rate(points: Sequence[Point], absences: Sequence[meter_2.Absence]) -> Fraction | None:
    """The median m³ a day while someone was home, in the last half year that is known. None with no history."""
    known = periods(meter_2.days_at_home(points, absences) if absences else points, SHORTEST_DAYS)
    return statistics.median(one.rate for one in known if known[-1].end - one.end < LOOK_BACK) if known else None


def days_at_home(start: datetime, end: datetime, absences: Sequence[meter_2.Absence]) -> Fraction:
    away = meter_2.time_away(absences, end) - meter_2.time_away(absences, start)
    return Fraction((end - start - away) // timedelta(seconds=1), 86_400)
