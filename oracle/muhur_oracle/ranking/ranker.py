"""Puts cuts, verdicts and indexes that went back together into one order."""

from collections.abc import Mapping
from importlib import import_module
from itertools import chain

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from muhur_oracle.ranking import histories, reasons
from muhur_oracle.ranking.bills import Periods, at, bills_of, steps_of, without_misreadings
from muhur_oracle.ranking.chances import PRIOR, chance_of, either, log_odds
from muhur_oracle.ranking.cuts import MIN_HOMES, CutScorer
from muhur_oracle.ranking.model import MIN_VERDICTS, Floats, Integers, RankedHome, Ranking, Readings, Reason, WhyUnused
from muhur_oracle.ranking.town import typical_use
from muhur_oracle.ranking.verdicts import Learnt, are_enough, is_better, learn

_WENT_BACK_CHANCE, _WENT_BACK_WITHIN = 0.5, 4
"""For an index that went back at one of the home's last so many readings."""
_EVEN_CUT, _STEEPNESS = 3.0, 2.0
"""Beside verdicts, the cut score that gives an even chance, and how fast the chance falls below that score."""


def rank_homes(
    readings: Readings, verdicts: Mapping[int, bool] | None = None, verdict_days: Mapping[int, float] | None = None
) -> Ranking:
    """Every home of `readings`, in the order in which to visit. The same input always gives the same ranking.

    `verdicts` says of some homes whether they were frauds. One with a day in `verdict_days` is learnt from with the
    home's readings before that day only.
    """
    if not (np.isfinite(readings.day).all() and np.isfinite(readings.index).all()):
        raise ValueError("Every reading needs a day and an index that are finite.")
    if not len(readings.home):
        return Ranking([], 0, "too_few" if verdicts else None)
    ids, numbers = np.unique(readings.home, return_inverse=True)
    readings = readings._replace(home=numbers)
    steps = steps_of(readings, len(ids))
    bills = bills_of(without_misreadings(steps))
    typical = typical_use(bills)
    dice = np.random.default_rng(0)
    learnt: Learnt | WhyUnused | None = None

    # The trees' threads wait for each other by spinning, which on a busy server is far slower than one thread.
    # A limit reaches only the libraries that are loaded.
    if len(ids) >= MIN_HOMES or (verdicts and len(verdicts) >= MIN_VERDICTS):
        import_module("sklearn.ensemble")
    with threadpool_limits(1, user_api="openmp"):
        scorer = CutScorer(bills, typical, dice)
        if verdicts is not None:
            found = np.array([verdicts.get(home, np.nan) for home in ids.tolist()], dtype=float)
            days = np.array([(verdict_days or {}).get(home, np.inf) for home in ids.tolist()])
            learnt = _from_verdicts(steps, bills, typical, scorer, found, days, dice)
        cuts = scorer.scores(bills, typical)

    used = learnt if isinstance(learnt, Learnt) else None
    chances = _with_verdicts(cuts, used.chances) if used else chance_of(cuts + log_odds(PRIOR))
    went_back = (at(steps.use, steps.latest(np.arange(len(ids)), _WENT_BACK_WITHIN)) < 0).any(axis=1)
    priorities = np.clip(100 * either(chances, np.where(went_back, _WENT_BACK_CHANCE, 0.0)), 0, 100)

    said: list[list[Reason]] = [[] for _ in ids]
    for home, reason in chain(
        reasons.of_indexes(steps),
        reasons.of_verdicts(used) if used else (),
        reasons.of_latest_use(bills, typical),
        reasons.of_whole_history(bills, typical),
        reasons.of_last_readings(readings, len(ids)),
    ):
        said[home].append(reason)
    order = np.argsort(-priorities, kind="stable").tolist()
    homes = [RankedHome(int(ids[home]), float(priorities[home]), said[home]) for home in order]
    return Ranking(homes, len(learnt.is_fraud)) if isinstance(learnt, Learnt) else Ranking(homes, 0, learnt)


def _from_verdicts(
    steps: Periods,
    bills: Periods,
    typical: Floats,
    scorer: CutScorer,
    found: Floats,
    days: Floats,
    dice: np.random.Generator,
) -> Learnt | WhyUnused:
    """`found` has for every home 1 for a fraud, 0 for none or NaN for no verdict, and `days` the verdict's day."""
    days = np.where(np.isnan(found), -np.inf, days)
    is_before = bills.end < days[bills.home]
    steps_then, bills_then = steps.only(steps.end < days[steps.home]), bills.only(is_before)
    # A verdict that is older than all of a home's use says nothing about that use.
    inspected: Integers = np.flatnonzero((days == np.inf) | (steps_then.counts > 0))
    is_fraud = found[inspected] == 1
    if not are_enough(is_fraud):
        return "too_few"
    now = histories.figures(steps, bills, typical, np.arange(bills.homes))
    then = histories.figures(steps_then, bills_then, typical[is_before], inspected)
    learnt = learn(now, then, inspected, is_fraud, dice)
    cuts = scorer.scores(bills_then, typical[is_before])[inspected]
    return learnt if is_better(_with_verdicts(cuts, learnt.chances_then), cuts, is_fraud) else "no_better"


def _with_verdicts(cuts: Floats, chances: Floats) -> Floats:
    """A clear cut still comes first, whatever the verdicts taught. A faint one hardly counts."""
    return either(chance_of(_STEEPNESS * (cuts - _EVEN_CUT)), chances)
