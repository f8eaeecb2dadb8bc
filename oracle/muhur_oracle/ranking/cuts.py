"""Scores how much a home's latest bills look cut, by learning to tell the town's bills from cut copies of them."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods
from muhur_oracle.ranking.grid import Grid
from muhur_oracle.ranking.model import Floats, Integers
from muhur_oracle.ranking.windows import WIDTH, Windows, falls, features, windows_of

MIN_HOMES = 200
_MIN_BILLS = 2
_EXAMPLES = 30_000
_FOLDS = 3
_BATCH = 10_000


def cut_scores(bills: Periods, typical: Floats) -> Floats:
    scores = np.full(bills.homes, np.nan)
    homes = np.flatnonzero(bills.counts >= _MIN_BILLS)
    if len(homes) < MIN_HOMES:
        scores[homes] = rows.highest(falls(windows_of(bills, typical, homes))) - 1.5
        return scores
    dice = np.random.default_rng(0)
    fold = dice.permutation(bills.homes) % _FOLDS
    drawn = dice.choice(homes, _EXAMPLES)
    skip = (dice.random(len(drawn)) * bills.counts[drawn] * 0.5).astype(np.int64)
    honest = windows_of(bills, typical, drawn, skip)
    figures = np.nan_to_num(np.vstack([features(honest), features(_cut(honest, Grid(bills.use), dice))]))
    is_cut, owner = np.repeat([False, True], len(drawn)), np.tile(drawn, 2)
    for each in range(_FOLDS):
        model = HistGradientBoostingClassifier(random_state=0, early_stopping=False, min_samples_leaf=100, max_bins=63)
        model.fit(figures[fold[owner] != each], is_cut[fold[owner] != each])
        scored: Integers = homes[fold[homes] == each]
        scores[scored] = model.decision_function(np.nan_to_num(features(windows_of(bills, typical, scored))))
    return scores


def _cut(honest: Windows, grid: Grid, dice: np.random.Generator) -> Windows:
    size = len(honest.use)
    length = np.minimum(dice.choice([1, 2, 2, 3, 3, 4, 4, 5, 6], size), rows.count(honest.use) - 1)
    is_cut = np.arange(WIDTH) < length[:, None]
    use = honest.use.copy()
    use[is_cut] = grid.snap((use * dice.uniform(0.05, 0.75, size)[:, None])[is_cut], dice)
    return honest._replace(use=use)
