"""A home's latest bills, and the figures by which a cut shows in them."""

from typing import NamedTuple

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods, at
from muhur_oracle.ranking.model import Floats, Integers
from muhur_oracle.ranking.town import log_share

WIDTH = 24
CUT_LENGTHS = (1, 2, 3, 4, 6, 9)
"""In bills. The latest so many are compared with those before them."""
_YEAR = 365.25
_FADING: Floats = np.array([0.75**age for age in range(WIDTH)])


class Windows(NamedTuple):
    """A row for each history, newest bill first, filled up with NaN."""

    use: Floats
    typical: Floats
    days: Floats
    end: Floats

    @property
    def logs(self) -> Floats:
        return log_share(self.use, self.typical)


def windows_of(bills: Periods, typical: Floats, homes: Integers, skip: Integers | int = 0) -> Windows:
    """With `skip`, the histories as they stood so many bills ago."""
    places = bills.latest(homes, WIDTH, skip)
    return Windows(*(at(values, places) for values in (bills.use, typical, bills.days, bills.end)))


def falls(windows: Windows) -> Floats:
    """For each of `CUT_LENGTHS`, how far the latest bills lie below the earlier ones, in units of the home's noise."""
    logs, columns = windows.logs, []
    for length in CUT_LENGTHS:
        recent, earlier = logs[:, :length], logs[:, length:]
        known = np.maximum(rows.count(earlier), 1)
        # A few bills say little about a home's noise, so two bills of common noise are counted with them.
        noise = np.sqrt((rows.spread(earlier) ** 2 * known + 2 * 0.25**2) / (known + 1))
        fall = rows.quantile(earlier, 0.5) - (rows.mean(recent) + rows.highest(recent)) / 2
        columns.append(fall / (noise * np.sqrt(0.25 + 1 / length + 1 / known)))
    return np.column_stack(columns)


def features(windows: Windows) -> Floats:
    """What the trees see. A comparison for which a history is too short shows no change."""
    logs, age = windows.logs, windows.end[:, :1] - windows.end
    season = np.log(windows.typical / windows.days)
    season -= rows.mean(season)[:, None]
    base = rows.quantile(logs[:, 2:], 0.5)
    base = np.where(np.isnan(base), rows.mean(logs), base)
    own = logs - base[:, None]
    year_ago = np.column_stack([_a_year_before(own, age, place) for place in range(6)])
    lengths = np.log(windows.days / rows.quantile(windows.days, 0.5)[:, None])
    fallen = falls(windows)
    columns = [
        *(base, rows.count(logs), rows.highest(fallen)),
        *(wave(2 * np.pi * windows.end[:, 0] / _YEAR) for wave in (np.sin, np.cos)),
        *own[:, :10].T,
        *(own[:, :6] - own[:, 1:7]).T,
        *(own[:, :6] - year_ago).T,
        *lengths[:, :5].T,
        *season[:, :4].T,
        *fallen.T,
    ]
    for length in CUT_LENGTHS:
        recent, earlier = own[:, :length], own[:, length:]
        now = rows.mean(recent)
        columns += [
            now - rows.mean(earlier, _FADING[: WIDTH - length]),
            now - rows.mean(earlier[:, :2]),
            now - rows.mean(year_ago[:, :length]),
            rows.highest(recent) - rows.quantile(earlier, 0.2),
            rows.highest(recent) - rows.lowest(earlier[:, :3]),
            rows.spread(earlier),
            rows.spread(recent),
        ]
    columns += [
        rows.mean(np.abs(np.diff(own[:, 4:]))),
        rows.mean(own[:, 4:] * season[:, 4:]),
    ]
    figures: Floats = np.nan_to_num(np.column_stack(columns))
    return figures


def _a_year_before(logs: Floats, age: Floats, place: int) -> Floats:
    """The home's use one or two years before the bill at `place`, from the bills nearest to those dates."""
    apart = age - age[:, place : place + 1]
    off = np.minimum(np.abs(apart - _YEAR), np.abs(apart - 2 * _YEAR) + 15)
    return rows.mean(logs, np.nan_to_num(np.maximum(0, 1 - off / 75)) ** 2)
