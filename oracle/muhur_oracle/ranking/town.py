"""What a typical home of the town would have used in each bill."""

import numpy as np

from muhur_oracle.ranking.bills import Periods
from muhur_oracle.ranking.model import Floats, Integers

_FLOOR = 0.05
"""Added to a share of the typical use before its logarithm is taken, so that no use at all has one."""
_DATE_BIN_DAYS = 15
_LENGTH_BINS_PER_DOUBLING = 3
_FURTHEST_PULL = 0.4
"""In logarithms: how far one odd bill can pull at a mean."""


def log_share(use: Floats, typical: Floats) -> Floats:
    return np.log(use / typical + _FLOOR)


def typical_use(bills: Periods) -> Floats:
    """The town's median rate, corrected for each bill's date and length by what other bills like it did.

    Length is corrected for because a history with bills missing from it has long periods with little use.
    """
    rates = bills.use / bills.days
    in_use = bills.only(rates > 0)
    if not len(in_use.use):
        return bills.days.copy()
    median = float(np.median(rates[rates > 0]))
    logs = np.log(in_use.use / in_use.days / median)
    date = ((bills.end - bills.end.min()) // _DATE_BIN_DAYS).astype(np.int64)
    length = np.round(np.log2(bills.days / np.median(bills.days)) * _LENGTH_BINS_PER_DOUBLING).astype(np.int64)
    length -= length.min()
    both = date * (length.max() + 1) + length

    level, effect = in_use.mean(logs), np.zeros(len(rates))
    for groups, caution in [(length, 20), (date, 2)] * 4 + [(both, 20)] * 2:
        left = np.clip(logs - level[in_use.home] - effect[rates > 0], -_FURTHEST_PULL, _FURTHEST_PULL)
        level += in_use.mean(left)
        pulls = np.zeros(len(rates))
        pulls[rates > 0] = left - in_use.mean(left)[in_use.home]
        effect += _mean_of_others(pulls, (rates > 0).astype(float), groups, caution)
    typical: Floats = median * bills.days * np.exp(effect)
    return typical


def _mean_of_others(values: Floats, weights: Floats, groups: Integers, caution: int) -> Floats:
    """The mean of the rest of each value's group, as if the group also held `caution` zeros."""
    totals, counts = np.bincount(groups, values), np.bincount(groups, weights)
    return (totals[groups] - values) / (counts[groups] - weights + caution)
