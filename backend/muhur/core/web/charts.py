"""The geometry of charts. `web/parts.html` draws it as SVG."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

WIDTH, HEIGHT, TOP, BOTTOM = 360, 170, 18, 22
WIDE, TALL, MAX_COLUMNS = 530, 130, 62


@dataclass(frozen=True)
class Bar:
    label: str
    value: int
    x: float
    y: float
    width: float
    height: float


def bars(values: Sequence[tuple[str, int]]) -> list[Bar]:
    tallest = max((value for _, value in values), default=0) or 1
    slot = WIDTH / max(len(values), 4)
    drawn = []
    for place, (label, value) in enumerate(values):
        height = max(1.0, value / tallest * (HEIGHT - TOP - BOTTOM))
        drawn.append(Bar(label, value, (place + 0.15) * slot, HEIGHT - BOTTOM - height, 0.7 * slot, height))
    return drawn


@dataclass(frozen=True)
class OverTime:
    starts: Sequence[date]
    periods: list[Counter[str]]
    order: Sequence[str]
    ceiling: int = 0
    """The top of the chart's scale is at least this value."""

    @property
    def columns(self) -> list[list[Bar]]:
        """For each period, the bars that are stacked to form its column."""
        tallest, slot, drawn = max(self.tallest, 1), WIDE / len(self.periods), []
        for place, period in enumerate(self.periods):
            top, parts = float(TALL), []
            for label in filter(period.get, self.order):
                top -= (tall := period[label] / tallest * TALL)
                parts.append(Bar(label, period[label], (place + 0.12) * slot, top, 0.76 * slot, tall))
            drawn.append(parts)
        return drawn

    @property
    def tallest(self) -> int:
        return max(self.ceiling, *(sum(period[label] for label in self.order) for period in self.periods))

    def total(self, label: str) -> int:
        return sum(period[label] for period in self.periods)


def over_time(days: Mapping[date, Mapping[str, int]], first: date, last: date, order: Sequence[str]) -> OverTime:
    """A column for each day, or for each run of days where there are many."""
    length = (last - first).days + 1
    step = -(-length // MAX_COLUMNS)
    starts = [first + timedelta(days=offset) for offset in range(0, length, step)]
    periods = [Counter[str]() for _ in starts]
    for day, counts in days.items():
        if first <= day <= last:
            periods[(day - first).days // step].update(counts)
    return OverTime(starts, periods, order)
