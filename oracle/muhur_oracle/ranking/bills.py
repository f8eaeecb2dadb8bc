"""From readings to bills: each home's use between one reading and the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from muhur_oracle.ranking.model import Floats, Integers, Mask, Readings

MIN_DAYS = 14
"""Whole cubic metres say nothing about a day or two, so a shorter period is joined to the one before it."""
_FEWEST_WHEELS = 4
_BATCH = 10_000


@dataclass(frozen=True)
class Periods:
    """Parallel arrays, ordered by home and then by time. The homes are numbered from 0 to `homes - 1`."""

    homes: int
    home: Integers
    start: Floats
    end: Floats
    days: Floats
    use: Floats

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.home, minlength=self.homes)

    @cached_property
    def stops(self) -> Integers:
        """For each home, the position after its newest period."""
        return np.cumsum(self.counts)

    def only(self, kept: Mask) -> Self:
        return type(self)(
            self.homes, self.home[kept], self.start[kept], self.end[kept], self.days[kept], self.use[kept]
        )

    def total(self, values: Floats | Mask) -> Floats:
        """The sum of a figure of each period, by home."""
        return np.bincount(self.home, values, minlength=self.homes).astype(float)

    def mean(self, values: Floats | Mask) -> Floats:
        return self.total(values) / np.maximum(self.counts, 1)

    def latest(self, homes: Integers, width: int, skip: Integers | int = 0) -> Integers:
        """A row of positions for each of `homes`: its newest periods after `skip`, newest first, and then -1."""
        places = (self.stops[homes] - 1 - skip)[:, None] - np.arange(width)
        return np.where(places >= (self.stops - self.counts)[homes, None], places, -1)


def at(values: Floats, places: Integers) -> Floats:
    """The values at the positions that `Periods.latest` gives, with NaN for -1."""
    return np.where(places >= 0, values[places], np.nan) if len(values) else np.full(places.shape, np.nan)


def in_batches(homes: Integers) -> Iterator[Integers]:
    """So that the matrices of a large town are never in memory all at once."""
    return (homes[first : first + _BATCH] for first in range(0, len(homes), _BATCH))


def steps_of(readings: Readings, homes: int) -> Periods:
    """How far each meter went between neighbouring readings; negative where it went back."""
    order = np.lexsort((readings.index, readings.day, readings.meter, readings.home))
    home, meter, day, index = readings.home[order], readings.meter[order], readings.day[order], readings.index[order]
    is_step = (home[1:] == home[:-1]) & (meter[1:] == meter[:-1]) & ((day[1:] > day[:-1]) | (index[1:] > index[:-1]))
    first = np.flatnonzero(is_step)
    first = first[np.lexsort((day[first], home[first]))]
    start, end = day[first], day[first + 1]
    return Periods(homes, home[first], start, end, end - start, _advance(index[first], index[first + 1]))


def _advance(before: Floats, after: Floats) -> Floats:
    """As `water_use.advance`, for a counter that is taken to have as many wheels as its index has digits."""
    span = 10 ** np.maximum(np.floor(np.log10(np.maximum(before, 1))) + 1, _FEWEST_WHEELS)
    rolled_over = (before >= 0.9 * span) & (after < 0.1 * span)
    advances: Floats = np.round(after - before + span * rolled_over, 6)
    return advances


def without_misreadings(steps: Periods) -> Periods:
    """Leaves out a reading that is out of order while the readings on both sides of it agree."""
    start, use, kept = steps.start.copy(), steps.use.copy(), np.ones(len(steps.use), dtype=bool)
    for back in np.flatnonzero(use < 0).tolist():
        pairs = [
            (first, first + 1)
            for first in (back - 1, back)
            if 0 <= first < len(use) - 1
            and kept[first]
            and steps.home[first] == steps.home[first + 1]
            and steps.end[first] == start[first + 1]
            and use[first] + use[first + 1] >= 0
        ]
        if pairs and use[back] < 0:
            first, second = max(pairs, key=lambda pair: use[pair[0]] + use[pair[1]])
            start[second], use[second], kept[first] = start[first], use[first] + use[second], False
    return Periods(steps.homes, steps.home, start, steps.end, steps.end - start, use).only(kept)


def bills_of(steps: Periods) -> Periods:
    """The use in periods of at least `MIN_DAYS`, joined from the newest backwards.

    No use is known where the index went back.
    """
    steps = steps.only(steps.use >= 0)
    is_oldest = np.ones(len(steps.use), dtype=bool)
    rest = 0.0
    places = np.flatnonzero(steps.total(steps.days < MIN_DAYS)[steps.home] > 0)[::-1]
    begins_home = places == (steps.stops - steps.counts)[steps.home[places]]
    for place, days, begins in zip(places.tolist(), steps.days[places].tolist(), begins_home.tolist(), strict=True):
        rest += days
        if begins or rest >= MIN_DAYS:
            rest = 0.0
        else:
            is_oldest[place] = False
    first = np.flatnonzero(is_oldest)
    if not len(first):
        return steps
    end = np.maximum.reduceat(steps.end, first)
    days, use = np.add.reduceat(steps.days, first), np.add.reduceat(steps.use, first)
    return Periods(steps.homes, steps.home[first], steps.start[first], end, days, use).only(days >= MIN_DAYS)
