"""Scores how much a home's latest bills look cut, by learning to tell the town's bills from cut copies of them."""

from typing import Any

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods, in_batches
from muhur_oracle.ranking.grid import Grid
from muhur_oracle.ranking.model import Floats, Integers
from muhur_oracle.ranking.windows import CUT_LENGTHS, WIDTH, Windows, falls, features, windows_of

MIN_HOMES = 300
"""With fewer homes that can be compared with their past, trees do no better than the plain comparison."""
_LARGE_TOWN = 20_000
_MIN_BILLS = 2
_TREES = 120
_MOST_EXAMPLES, _EXAMPLES_A_HOME = 40_000, 14
_NO_HISTORY = -1.5
"""The score of a home with nothing to compare: about that of an ordinary home."""
_SUSPECT, _SUSPECT_LENGTHS = 3.5, (2, 3, 4)
"""A fall of so many times the home's noise, over so many bills, may be a real cut. It is no example of honest use."""

# How often a simulated cut lasts 1, 2, 3... bills. One low bill is more often an absence.
_LENGTH_CHANCES = (0.015, 0.3, 0.3, 0.29, 0.05, 0.025, 0.01, 0.005, 0.005)
# Deep cuts are easy to learn, so most examples are shallow ones. These are the shares of use that are still reported.
_SHALLOW, _DEEP, _DEEP_CHANCE = (0.52, 0.8), (-0.1, 0.52), 0.15


class CutScorer:
    """A score is the logarithm of how much likelier the bills are with a cut than without.

    The town's own cheats are among the examples of honest use. So the homes are split into folds, and each home is
    scored by trees that saw only the other folds. The smaller the town, the more the plain comparison counts.
    """

    def __init__(self, bills: Periods, typical: Floats, dice: np.random.Generator) -> None:
        homes = np.flatnonzero(bills.counts >= _MIN_BILLS)
        folds = 5 if len(homes) < _LARGE_TOWN else 2
        self._fold = dice.permutation(bills.homes) % folds
        self._trust = len(homes) / (len(homes) + MIN_HOMES)
        self._models: list[Any] = []
        owners, honest = _honest_examples(bills, typical, homes, dice)
        if len(np.unique(owners)) < MIN_HOMES:
            return
        figures = np.vstack([features(honest), features(_cut(honest, Grid(bills.use), dice))])
        is_cut, fold = np.repeat([False, True], len(owners)), np.tile(self._fold[owners], 2)
        self._models = [_trees().fit(figures[fold != each], is_cut[fold != each]) for each in range(folds)]

    def scores(self, bills: Periods, typical: Floats) -> Floats:
        """For every home. `bills` are those that were learnt from, or some of them."""
        scores = np.full(bills.homes, _NO_HISTORY)
        for homes in in_batches(np.flatnonzero(bills.counts >= _MIN_BILLS)):
            windows = windows_of(bills, typical, homes)
            scores[homes] = 3 * np.arcsinh(_clearest_fall(windows) / 2) - 2
            if self._models:
                figures = features(windows)
                for fold in np.unique(self._fold[homes]):
                    is_in = self._fold[homes] == fold
                    learnt = self._models[fold].decision_function(figures[is_in])
                    scores[homes[is_in]] += (learnt - scores[homes[is_in]]) * self._trust
        return scores


def _clearest_fall(windows: Windows) -> Floats:
    """The plain comparison. A fall in the last bill alone counts for half."""
    found = falls(windows)
    found[:, 0] = np.minimum(found[:, 0], found[:, 0] / 2)
    return rows.highest(found)


def _honest_examples(
    bills: Periods, typical: Floats, homes: Integers, dice: np.random.Generator
) -> tuple[Integers, Windows]:
    """Histories as they stand now or stood some bills ago, most of them lately, each with its home."""
    owners = np.resize(dice.permutation(homes), min(_MOST_EXAMPLES, _EXAMPLES_A_HOME * len(homes)))
    skip = (dice.random(len(owners)) ** 2 * 0.6 * (bills.counts[owners] - 1)).astype(np.int64)
    fallen = falls(windows_of(bills, typical, owners))[:, np.isin(CUT_LENGTHS, _SUSPECT_LENGTHS)]
    is_suspect = (rows.highest(fallen) > _SUSPECT) & (skip < max(_SUSPECT_LENGTHS) - 1)
    return owners[~is_suspect], windows_of(bills, typical, owners[~is_suspect], skip[~is_suspect])


def _cut(honest: Windows, grid: Grid, dice: np.random.Generator) -> Windows:
    size = len(honest.use)
    length = np.minimum(dice.choice(len(_LENGTH_CHANCES), size, p=_LENGTH_CHANCES) + 1, rows.count(honest.use) - 1)
    reported = np.where(dice.random(size) < _DEEP_CHANCE, dice.uniform(*_DEEP, size), dice.uniform(*_SHALLOW, size))
    is_cut = np.arange(WIDTH) < length[:, None]
    use = honest.use.copy()
    use[is_cut] = grid.snap((use * np.maximum(reported, 0)[:, None])[is_cut], dice)
    return honest._replace(use=use)


def _trees() -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier

    return HistGradientBoostingClassifier(
        learning_rate=0.12,
        max_iter=_TREES,
        max_leaf_nodes=12,
        min_samples_leaf=300,
        max_features=0.3,
        max_bins=63,
        early_stopping=False,
        random_state=0,
    )
