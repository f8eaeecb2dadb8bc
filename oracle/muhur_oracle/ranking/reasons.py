"""What can be said of each home's figures, for the inspector who visits it."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods, at
from muhur_oracle.ranking.model import Floats, Integers, Reason
from muhur_oracle.ranking.windows import WIDTH, Windows

_SMALLEST_TOWN = 5
_LONGEST_FALL = 12
"""In bills."""
_NOTABLE_PERCENT = 10
_LONG_UNREAD_DAYS = 365

Found = Iterator[tuple[int, Reason]]
"""Reasons, each with its home."""


def reason(code: str, **values: object) -> Reason:
    return {"signal": f"rank.{code}", "values": {name: str(value) for name, value in values.items()}}


def of_latest_use(bills: Periods, homes: Integers, windows: Windows) -> Found:
    """Each home's latest bills against its earlier ones, and what the town did meanwhile."""
    is_recent = np.arange(WIDTH) < _fall_lengths(windows.logs)[:, None]
    now, before, town_now, town_before = (
        1000 * rows.mean(np.where(part, values / windows.days, np.nan), windows.days)
        for values in (windows.use, windows.typical)
        for part in (is_recent, ~is_recent)
    )
    since = rows.lowest(np.where(is_recent, at(bills.start, bills.latest(homes, WIDTH)), np.nan))
    has_town = np.count_nonzero(bills.counts > 1) >= _SMALLEST_TOWN
    for row, home in enumerate(homes.tolist()):
        if np.isnan(before[row]):
            yield home, reason("too_few_readings")
            continue
        if not before[row] and not now[row]:
            yield home, reason("never_used", since_at=_date(since[row]))
            continue
        figures = {"since_at": _date(since[row]), "litres": round(now[row]), "usual_litres": round(before[row])}
        percent = round(100 * (1 - now[row] / before[row])) if before[row] else 0
        if not now[row]:
            yield home, reason("stopped", since_at=figures["since_at"], usual_litres=figures["usual_litres"])
        elif percent >= _NOTABLE_PERCENT:
            yield home, reason("fell", percent=min(percent, 99), **figures)
        else:
            yield home, reason("latest", **figures)
        if has_town:
            change = round(100 * (town_now[row] / town_before[row] - 1))
            code = "town_rose" if change > 0 else "town_fell"
            yield home, reason(code, percent=abs(change)) if abs(change) > 2 else reason("town_steady")


def _fall_lengths(logs: Floats) -> Integers:
    """How many of each home's latest bills stand most clearly below the rest."""
    contrasts = []
    for length in range(1, _LONGEST_FALL + 1):
        earlier = logs[:, length:]
        weight = np.sqrt(length * rows.count(earlier) / (length + rows.count(earlier)))
        contrasts.append((rows.mean(earlier) - rows.mean(logs[:, :length])) * weight)
    lengths: Integers = np.nan_to_num(np.column_stack(contrasts), nan=-np.inf).argmax(axis=1) + 1
    return lengths


def of_indexes(steps: Periods) -> Found:
    """The last time that each home's index went back."""
    back = np.flatnonzero(steps.use < 0)
    for home, place in dict(zip(steps.home[back].tolist(), back.tolist(), strict=True)).items():
        yield (
            home,
            reason("went_back", read_at=_date(steps.end[place]), m3=f"{-steps.use[place]:.3f}".rstrip("0").rstrip(".")),
        )


def of_level(bills: Periods, typical: Floats) -> Found:
    """Homes that use far less or far more than is typical, over all their bills."""
    if np.count_nonzero(bills.counts) < _SMALLEST_TOWN or not bills.use.any():
        return
    days = np.maximum(bills.total(bills.days), 1)
    own, town = 1000 * bills.total(bills.use) / days, 1000 * bills.total(typical) / days
    for home in np.flatnonzero((own < town / 3) | (own > town * 3)).tolist():
        yield home, reason("level", litres=round(own[home]), town_litres=round(town[home]))


def of_last_readings(last_days: Floats) -> Found:
    for home in np.flatnonzero(last_days < np.median(last_days) - _LONG_UNREAD_DAYS).tolist():
        yield home, reason("long_unread", read_at=_date(last_days[home]))


def _date(day: float) -> str:
    return (date(1970, 1, 1) + timedelta(days=int(day // 1))).isoformat()
