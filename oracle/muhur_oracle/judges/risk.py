"""The arithmetic of a risk profile: signals add up, and each loses half of its points in a fixed time."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from math import log2

HALF_LIFE = timedelta(days=30)
LEVELS = {"LOW": 0, "MEDIUM": 50, "HIGH": 75}
"""Each level with its lowest score."""


def faded(points: int, given_at: datetime, now: datetime) -> float:
    return float(points * 0.5 ** max(0.0, (now - given_at) / HALF_LIFE))


def score(weights: Iterable[float]) -> int:
    return min(100, int(sum(weights) + 0.5))


def level(points: int) -> str:
    return [name for name, lowest in LEVELS.items() if points >= lowest][-1]


def gone_at(weight: float, now: datetime) -> datetime:
    """When a weight will round to nothing. All fade alike, so this orders people by risk at any later time."""
    return now + HALF_LIFE * log2(max(2 * weight, 1))
