"""The geometry of charts. `web/parts.html` draws it as SVG."""

from collections.abc import Sequence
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
