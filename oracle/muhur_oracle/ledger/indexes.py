"""A home's indexes as the ledger seals them, and the history that judges are given from them.

The service and the verifier both use these rules, which docs/ledger-format.md specifies. They never change.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import groupby, takewhile
from typing import Any, NamedTuple

from muhur_oracle.judges.water_use import advance
from muhur_oracle.ledger.entry import timestamp

KIND = "meter.history"
CORRECTION = "correction"
BY_AN_INSPECTOR = ("inspection", CORRECTION)
FOR_A_READING = timedelta(days=900)
"""Longer than the longest history, lasting drop and periods that a policy can ask for."""
FOR_A_VERDICT = timedelta(days=800)
"""Longer than the longest history plus period that a policy can ask for."""


class Index(NamedTuple):
    """Indexes sort in the order in which they were read."""

    at: datetime
    meter: int
    id: int
    m3: int
    wheels: int
    source: str
    is_break: bool

    @property
    def mark(self) -> "Mark":
        return Mark(self.at, self.meter, self.m3, self.wheels)

    def sealed(self) -> list[Any]:
        return [timestamp(self.at), *self[1:]]

    @classmethod
    def of(cls, sealed: Sequence[Any]) -> "Index":
        """Raises `ValueError` for anything else than what `sealed` gives."""
        if list(map(type, sealed)) != [str, int, int, int, int, str, bool] or not 1 <= sealed[4] <= 12:
            raise ValueError("not an index")
        return cls(moment(sealed[0]), *sealed[1:])


class Mark(NamedTuple):
    """The fields of a judge's `Point`."""

    at: datetime
    meter: int
    m3: int
    wheels: int

    def fields(self) -> dict[str, Any]:
        return {"at": self.at, "meter": self.meter, "index": self.m3, "wheels": self.wheels}

    @classmethod
    def of(cls, point: dict[str, Any]) -> "Mark":
        return cls(moment(point["at"]), point["meter"], point["index"], point["wheels"])


def moment(text: str) -> datetime:
    if (found := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError("a time with no zone")
    return found


def marks(ordered: Sequence[Index]) -> list[Mark]:
    """A home's indexes, as the history that judges compare with.

    The water that a correction reveals was used at an unknown time, and the reading before it may be false. So neither
    period around that reading gives a rate of use: to judges the meter starts anew at the correction, as after a swap.
    """
    found: list[Mark] = []
    runs: dict[int, int] = {}
    follows: Index | None = None
    for index in reversed(ordered):
        run = runs.get(index.meter, index.meter)
        if follows is not None and follows.meter == index.meter and (follows.source == CORRECTION or follows.is_break):
            runs[index.meter] = -2 * follows.id - 1
            run = -2 * follows.id if follows.source == CORRECTION else runs[index.meter]
        found.append(Mark(index.at, run, index.m3, index.wheels))
        follows = index
    return found[::-1]


def before_a_reading(ordered: Iterable[Index], read_at: datetime, own_id: int | None) -> list[Mark]:
    earlier = marks(list(takewhile(lambda index: index.at <= read_at and index.id != own_id, ordered)))
    too_old = sum(earlier[-1].at - each.at > FOR_A_READING for each in earlier)
    return earlier[max(0, too_old - 1) :]


def last_inspected(ordered: Iterable[Index], up_to: datetime) -> datetime | None:
    return max((index.at for index in ordered if index.source in BY_AN_INSPECTOR and index.at <= up_to), default=None)


def before_a_verdict(
    ordered: Iterable[Index], seen_at: datetime, found: Mark | None
) -> tuple[list[Mark], datetime | None]:
    """The history, and when an inspector last read the meter. `found` is what this inspector read, if anything."""
    known = _without_slips([index for index in ordered if index.at <= seen_at], found)
    since, points = last_inspected(known, seen_at), marks(known)
    oldest = min(seen_at - FOR_A_VERDICT, since or (points[0].at if points else seen_at))
    return points[max(0, sum(point.at < oldest for point in points) - 1) :], since


def turned(before: int, after: int, wheels: int) -> int:
    """The m³ between two indexes. Unlike `advance`, it knows that 99998 after 00003 is five back."""
    back = advance(after, before, wheels)
    return -back if back > 0 and after > before else advance(before, after, wheels)


def _without_slips(known: list[Index], found: Mark | None) -> list[Index]:
    """Leave out an inspector's index that was below the one before, if the next figure does not bear it out.

    Otherwise water that the home had reported would be found again as unreported.
    """
    slips = set()
    for meter, of_one_meter in groupby(known, key=lambda index: index.meter):
        own = list(of_one_meter)
        figures = [index.m3 for index in own] + ([found.m3] if found and found.meter == meter else [])
        for before, index, after in zip(figures, own[1:], figures[2:], strict=False):
            is_slip = turned(before, index.m3, index.wheels) < 0 <= turned(before, after, index.wheels)
            if is_slip and index.source in BY_AN_INSPECTOR:
                slips.add(index.id)
    return [index for index in known if index.id not in slips]
