"""What can be said of each home's figures, for the inspector who visits it."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from sys import intern

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods, at, in_batches
from muhur_oracle.ranking.model import Floats, Integers, Readings, Reason
from muhur_oracle.ranking.verdicts import Learnt
from muhur_oracle.ranking.windows import WIDTH, windows_of

_SMALLEST_TOWN = 20
_NOTABLE_PERCENT, _STEADY_PERCENT = 10, 2
_FAR = 2.5
"""Times more or less than a typical home's use."""
_UNEVEN = 10
"""A home's highest use a day, in times its lowest."""
_MOST_NEIGHBOURS = 200
_LONG_UNREAD_DAYS = 365

Found = Iterator[tuple[int, Reason]]
"""Reasons, each with its home."""


def of_latest_use(bills: Periods, typical: Floats) -> Found:
    """Each home's latest bills against its earlier ones, and what the town did meanwhile."""
    has_town = np.count_nonzero(bills.counts > 1) >= _SMALLEST_TOWN
    for homes in in_batches(np.arange(bills.homes)):
        windows, starts = windows_of(bills, typical, homes), at(bills.start, bills.latest(homes, WIDTH))
        is_recent = np.arange(WIDTH) < _fall_lengths(windows.logs)[:, None]
        litres = [
            1000 * rows.mean(np.where(part, use / windows.days, np.nan), windows.days)
            for use in (windows.use, windows.typical)
            for part in (is_recent, ~is_recent)
        ]
        days = rows.lowest(np.where(is_recent, starts, np.nan)), rows.lowest(starts)
        for home, figures in zip(homes.tolist(), np.column_stack([*litres, *days]).tolist(), strict=True):
            now, before, town_now, town_before, since, first_day = figures
            if math.isnan(before):
                yield home, _reason("too_few_readings")
            elif not before and not now:
                yield home, _reason("never_used", since_at=_date(first_day))
            else:
                yield home, _own_change(now, before, since)
                if has_town:
                    yield home, _town_change(town_now, town_before)


def _own_change(now: float, before: float, since: float) -> Reason:
    earlier = {"since_at": _date(since), "usual_litres": round(before)}
    if not now:
        return _reason("stopped", **earlier)
    if before and (percent := round(100 * (1 - now / before))) >= _NOTABLE_PERCENT:
        return _reason("fell", percent=min(percent, 99), litres=round(now), **earlier)
    return _reason("latest", litres=round(now), **earlier)


def _town_change(now: float, before: float) -> Reason:
    change = round(100 * (now / before - 1))
    if abs(change) <= _STEADY_PERCENT:
        return _reason("town_steady")
    return _reason("town_rose" if change > 0 else "town_fell", percent=abs(change))


def _fall_lengths(logs: Floats) -> Integers:
    """How many of each home's latest bills stand most clearly below the rest. They are at most half of its bills."""
    contrasts = []
    for length in range(1, WIDTH // 2 + 1):
        earlier = logs[:, length:]
        known = np.where(rows.count(earlier) >= length, rows.count(earlier), np.nan)
        fall = rows.mean(earlier) - rows.mean(logs[:, :length])
        contrasts.append(fall * np.sqrt(length * known / (length + known)))
    lengths: Integers = np.nan_to_num(np.column_stack(contrasts), nan=-np.inf).argmax(axis=1) + 1
    return lengths


def of_indexes(steps: Periods) -> Found:
    """The last time that each home's index went back."""
    back = np.flatnonzero(steps.use < 0)
    for home, place in dict(zip(steps.home[back].tolist(), back.tolist(), strict=True)).items():
        m3 = np.format_float_positional(-steps.use[place], trim="-")
        yield home, _reason("went_back", read_at=_date(steps.end[place]), m3=m3)


def of_verdicts(learnt: Learnt) -> Found:
    """What inspectors found in the homes that score like each home, where they found fraud more often than usual."""
    order = np.argsort(learnt.chances_then, kind="stable")
    size = min(_MOST_NEIGHBOURS, len(order) // 5)
    first = np.clip(np.searchsorted(learnt.chances_then[order], learnt.chances) - size // 2, 0, len(order) - size)
    so_far = np.append(0, np.cumsum(learnt.is_fraud[order]))
    frauds, usual = so_far[first + size] - so_far[first], float(learnt.is_fraud.mean())
    for home in np.flatnonzero(frauds > 1.25 * usual * size).tolist():
        yield home, _reason("like_frauds", homes=size, frauds=frauds[home], all_homes=len(order), all_frauds=so_far[-1])


def of_whole_history(bills: Periods, typical: Floats) -> Found:
    """What stands out over all of a home's bills."""
    litres, billed = 1000 * bills.use / bills.days, np.flatnonzero(bills.counts)
    if not litres.any():
        return
    firsts = (bills.stops - bills.counts)[billed]
    own, town = (1000 * bills.total(use)[billed] / bills.total(bills.days)[billed] for use in (bills.use, typical))
    extremes = np.minimum.reduceat(litres, firsts), np.maximum.reduceat(litres, firsts)
    table = np.column_stack([own, town, *extremes, bills.total(litres == 0)[billed], bills.counts[billed]])
    for home, figures in zip(billed.tolist(), np.round(table).tolist(), strict=True):
        mean, town_mean, lowest, highest, idle, count = map(int, figures)
        if len(billed) >= _SMALLEST_TOWN and not town_mean / _FAR <= mean <= town_mean * _FAR:
            yield home, _reason("level", litres=mean, town_litres=town_mean)
        if 1 < idle < count:
            yield home, _reason("idle_bills", idle=idle, bills=count)
        elif highest > _UNEVEN * lowest > 0:
            yield home, _reason("uneven", lowest_litres=lowest, highest_litres=highest, bills=count)


def of_last_readings(readings: Readings, homes: int) -> Found:
    """Homes whose figures are much older than the rest of the town's."""
    last_days = np.full(homes, -np.inf)
    np.maximum.at(last_days, readings.home, readings.day)
    for home in np.flatnonzero(last_days < np.median(last_days) - _LONG_UNREAD_DAYS).tolist():
        yield home, _reason("long_unread", read_at=_date(last_days[home]))


def _reason(code: str, **values: object) -> Reason:
    # A large town repeats the same few thousand figures, so each is kept in memory once.
    return {"signal": intern(f"rank.{code}"), "values": {name: intern(str(value)) for name, value in values.items()}}


def _date(day: float) -> str:
    return (date(1970, 1, 1) + timedelta(days=day // 1)).isoformat()
