"""Puts the scores together into one order."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from muhur_oracle.ranking import reasons
from muhur_oracle.ranking.bills import bills_of, steps_of, without_misreadings
from muhur_oracle.ranking.cuts import cut_scores
from muhur_oracle.ranking.model import RankedHome, Ranking, Readings, Reason
from muhur_oracle.ranking.town import typical_use
from muhur_oracle.ranking.windows import windows_of


def rank_homes(
    readings: Readings, verdicts: Mapping[int, bool] | None = None, verdict_days: Mapping[int, float] | None = None
) -> Ranking:
    """Every home of `readings`, in the order in which to visit. The same input always gives the same ranking."""
    if not len(readings.home):
        return Ranking([], 0)
    ids, numbers = np.unique(readings.home, return_inverse=True)
    steps = without_misreadings(steps_of(readings._replace(home=numbers), len(ids)))
    bills = bills_of(steps)
    typical = typical_use(bills)
    priority = 100 / (1 + np.exp(3 - np.nan_to_num(cut_scores(bills, typical), nan=-2)))
    homes = np.arange(len(ids))
    said: list[list[Reason]] = [[] for _ in ids]
    for home, reason in chain(
        reasons.of_indexes(steps), reasons.of_latest_use(bills, homes, windows_of(bills, typical, homes))
    ):
        said[home].append(reason)
    order = np.argsort(-priority, kind="stable").tolist()
    return Ranking([RankedHome(int(ids[home]), float(priority[home]), said[home]) for home in order], 0)
