"""The geometry of charts. `web/parts.html` draws it as SVG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

WIDTH, HEIGHT, TOP, BOTTOM = 360, 170, 18, 22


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


def stacks(periods: Sequence[Mapping[str, int]], order: Sequence[str], width: int, height: int) -> list[list[Bar]]:
    """For each period its parts, one on another, filling a box of that size."""
    tallest = max((sum(period.get(label, 0) for label in order) for period in periods), default=0) or 1
    slot, drawn = width / max(len(periods), 1), []
    for place, period in enumerate(periods):
        top, parts = float(height), []
        for label in filter(period.get, order):
            top -= (tall := period[label] / tallest * height)
            parts.append(Bar(label, period[label], (place + 0.12) * slot, top, 0.76 * slot, tall))
        drawn.append(parts)
    return drawn
