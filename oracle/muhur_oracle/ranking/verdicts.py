"""Learns from inspections' verdicts which histories turn out to be frauds."""

from typing import NamedTuple

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.chances import PRIOR, chance_of, log_odds
from muhur_oracle.ranking.model import MIN_OF_EACH, MIN_VERDICTS, Floats, Integers, Mask

_FOLDS = 5
_MOST_FOR_A_TREE = 10_000
_STANDARD_ERRORS = 2


class Learnt(NamedTuple):
    chances: Floats
    """Of fraud, for every home as it is now."""
    chances_then: Floats
    """For each inspected home as it was at its inspection, by models that did not see its verdict."""
    is_fraud: Mask


def are_enough(is_fraud: Mask) -> bool:
    return len(is_fraud) >= MIN_VERDICTS and min(int(is_fraud.sum()), int((~is_fraud).sum())) >= MIN_OF_EACH


def learn(now: Floats, then: Floats, inspected: Integers, is_fraud: Mask, dice: np.random.Generator) -> Learnt:
    """`now` has a row of figures for every home, and `then` one for each of `inspected`."""
    middle, spread = np.nan_to_num(rows.mean(then.T)), np.nan_to_num(rows.spread(then.T)) + 1e-6
    now, then = (np.clip(np.nan_to_num((figures - middle) / spread), -4, 4) for figures in (now, then))
    fold = np.empty(len(inspected), dtype=np.int64)
    fold[np.lexsort((dice.random(len(fold)), is_fraud))] = np.arange(len(fold)) % _FOLDS

    scores, scores_then, own_scores = np.zeros(len(now)), np.zeros(len(then)), np.zeros(len(then))
    for each in range(_FOLDS):
        is_held = fold == each
        model = _Ensemble(then[~is_held], is_fraud[~is_held])
        found = model.scores(now)
        scores += found / _FOLDS
        scores_then[is_held], own_scores[is_held] = model.scores(then[is_held]), found[inspected[is_held]]
    scores[inspected] = own_scores
    # Inspectors go where they expect fraud, so their share of frauds is not the town's.
    shift = log_odds(PRIOR) - log_odds(is_fraud.mean())
    return Learnt(chance_of(scores + shift), chance_of(scores_then + shift), is_fraud)


def is_better(new: Floats, old: Floats, is_fraud: Mask) -> bool:
    """Whether `new` has a higher AUC than both `old` and a coin, by more than luck would give (DeLong's test)."""
    for rival in (old, np.zeros(len(old))):
        gains = [_wins(new, side) - _wins(rival, side) for side in (is_fraud, ~is_fraud)]
        error = np.sqrt(sum(gain.var(ddof=1) / len(gain) for gain in gains))
        if gains[0].mean() <= _STANDARD_ERRORS * error:
            return False
    return True


def _wins(scores: Floats, side: Mask) -> Floats:
    """For each home of one side, the share of the other side that it scores above. A tie counts for half."""
    others = np.sort(scores[~side])
    below, up_to = np.searchsorted(others, scores[side], "left"), np.searchsorted(others, scores[side], "right")
    return (below + up_to) / (2 * len(others))


class _Ensemble:
    """Three unlike models, whose mean is steadier on a few hundred frauds than any one of them."""

    def __init__(self, figures: Floats, is_fraud: Mask) -> None:
        from sklearn.ensemble import ExtraTreesClassifier, HistGradientBoostingClassifier
        from sklearn.linear_model import LogisticRegression

        models = (
            LogisticRegression(C=0.03, max_iter=500),
            HistGradientBoostingClassifier(
                learning_rate=0.06,
                max_iter=80,
                max_depth=4,
                min_samples_leaf=min(40, len(figures) // 10),
                max_features=0.3,
                max_bins=63,
                early_stopping=False,
                random_state=0,
            ),
            ExtraTreesClassifier(
                30,
                min_samples_leaf=8,
                max_features=0.3,
                bootstrap=True,
                max_samples=min(len(figures), _MOST_FOR_A_TREE),
                random_state=0,
            ),
        )
        self._models = [model.fit(figures, is_fraud) for model in models]

    def scores(self, figures: Floats) -> Floats:
        chances = np.clip([model.predict_proba(figures)[:, 1] for model in self._models], 0.003, 0.997)
        scores: Floats = log_odds(chances).mean(axis=0)
        return scores
