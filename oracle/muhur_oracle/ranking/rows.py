"""Statistics of each row of a matrix in which NaN stands for no bill. A row with no bills gives NaN."""

import numpy as np

from muhur_oracle.ranking.model import Floats


def count(rows: Floats) -> Floats:
    counts: Floats = np.isfinite(rows).sum(axis=1, dtype=float)
    return counts


def mean(rows: Floats, weights: Floats | float = 1.0) -> Floats:
    total = np.where(np.isfinite(rows), weights, 0).sum(axis=1)
    means: Floats = np.nansum(rows * weights, axis=1) / np.where(total > 0, total, np.nan)
    return means


def spread(rows: Floats) -> Floats:
    return np.sqrt(mean((rows - mean(rows)[:, None]) ** 2))


def quantile(rows: Floats, share: float) -> Floats:
    ordered, place = np.sort(rows, axis=1), np.maximum(count(rows) - 1, 0)[:, None] * share
    below, above = (np.take_along_axis(ordered, side(place).astype(np.int64), 1) for side in (np.floor, np.ceil))
    middle: Floats = (below + above)[:, 0] / 2
    return middle


def highest(rows: Floats) -> Floats:
    found: Floats = np.fmax.reduce(rows, axis=1)
    return found


def lowest(rows: Floats) -> Floats:
    return -highest(-rows)
