"""From a home's indexes to its use of water, across meter swaps and counters that roll over."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from pydantic import AwareDatetime, BaseModel, Field


class Point(BaseModel, frozen=True, extra="forbid"):
    """An index at a time. `meter` only tells one of the home's meters from the next."""

    at: AwareDatetime
    meter: int
    index: int = Field(ge=0)
    wheels: int = Field(ge=1, le=12)


class Period(NamedTuple):
    start: datetime
    end: datetime
    days: Fraction
    m3: int

    @property
    def rate(self) -> Fraction:
        return self.m3 / self.days


def advance(before: int, after: int, wheels: int) -> int:
    """How far a counter went; negative where it went back.

    A counter that was in the last tenth of its range and is now in the first has rolled over.
    """
    span: int = 10**wheels
    if after < before and before * 10 >= span * 9 and after * 10 < span:
        return after + span - before
    return after - before


def steps(points: Sequence[Point]) -> Iterator[Period]:
    """The use between neighbouring points. None is known across a swap, and a lower index counts as none used."""
    for before, after in pairwise(points):
        if before.meter == after.meter:
            days = Fraction((after.at - before.at) // timedelta(seconds=1), 86_400)
            yield Period(before.at, after.at, days, max(0, advance(before.index, after.index, after.wheels)))


def periods(points: Sequence[Point], min_days: int) -> list[Period]:
    """The use in periods of at least `min_days`, oldest first.

    Whole cubic metres say nothing about a day or two, so shorter steps are joined, from the newest backwards.
    """
    joined: list[Period] = []
    rest: Period | None = None
    for step in reversed(list(steps(points))):
        rest = step if rest is None else Period(step.start, rest.end, step.days + rest.days, step.m3 + rest.m3)
        if rest.days >= min_days:
            joined.append(rest)
            rest = None
    return joined[::-1]
