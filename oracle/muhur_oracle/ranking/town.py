"""What a typical home of the town would have used in each bill."""

import numpy as np

from muhur_oracle.ranking.bills import Periods
from muhur_oracle.ranking.model import Floats, Integers, Mask

_FLOOR = 0.15
"""Added to a share of the typical use before its logarithm is taken, so that no use at all has one."""
_DATE_GROUP_DAYS, _BILLS_A_DATE = (15, 61), 40
"""Bills are grouped by date as finely as leaves about so many in a group."""
_LENGTH_GROUPS_A_DOUBLING = 3
_SMALLEST_GROUP = 4
_FURTHEST_PULL = 0.8
"""In logarithms: how far one odd bill can pull at a mean."""


def log_share(use: Floats, typical: Floats) -> Floats:
    return np.log(use / typical + _FLOOR)


def typical_use(bills: Periods) -> Floats:
    """The town's median rate, corrected for each bill's date and length by what other bills like it did.

    Length is corrected for because a history with bills missing from it has long periods with little use.
    """
    is_used = bills.use > 0
    used = bills.only(is_used)
    if not is_used.any():
        return bills.days.copy()
    median = float(np.median(used.use / used.days))
    date, length = _date_groups(bills), _length_groups(bills)
    both = np.unique(date * (length.max() + 1) + length, return_inverse=True)[1]
    effects = [_Effect(length, is_used, 10), _Effect(date, is_used, 1), _Effect(both, is_used, 20)]

    left = np.log(used.use / used.days / median)
    left -= used.mean(left)[used.home]
    for effect in effects[:2] * 5 + effects * 2:
        left -= used.mean(_pulls(left))[used.home]
        left -= effect.take_from(left)
    typical: Floats = median * bills.days * np.exp(sum(effect.sizes[effect.groups] for effect in effects))
    return typical


def _date_groups(bills: Periods) -> Integers:
    first, last = np.quantile(bills.end, [0.01, 0.99])
    days = np.clip((last - first) * _BILLS_A_DATE / len(bills.end), *_DATE_GROUP_DAYS)
    groups: Integers = ((bills.end.max() - bills.end) // days).astype(np.int64)
    return groups


def _length_groups(bills: Periods) -> Integers:
    groups = np.round(np.log2(bills.days / np.median(bills.days)) * _LENGTH_GROUPS_A_DOUBLING).astype(np.int64)
    from_zero: Integers = groups - groups.min()
    return from_zero


def _pulls(left: Floats) -> Floats:
    return np.clip(left, -_FURTHEST_PULL, _FURTHEST_PULL)


class _Effect:
    """How far each group's bills lie from their homes' own levels, as if the group also held `caution` usual bills.

    All bills of a group share one figure. Were each bill left out of its own group's mean, that mean would give the
    bill's true size away, and trees would find simulated cuts by it.
    """

    def __init__(self, groups: Integers, is_used: Mask, caution: int) -> None:
        self.groups, self._of_used, self._caution = groups, groups[is_used], caution
        self.sizes = np.zeros(groups.max() + 1)
        self._counts = np.bincount(self._of_used, minlength=len(self.sizes))

    def take_from(self, left: Floats) -> Floats:
        """Takes a step towards explaining what is `left` of each bill, and returns that step for each bill."""
        pull = np.bincount(self._of_used, _pulls(left), len(self.sizes)) - self._caution * self.sizes
        step = np.where(self._counts >= _SMALLEST_GROUP, pull / (self._counts + self._caution), 0)
        self.sizes += step
        return step[self._of_used]
