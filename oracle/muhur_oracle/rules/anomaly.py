"""The anomaly score of a payment: an isolation forest, kept as plain numbers and walked with no learning library."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from muhur_oracle.rules.counters import Counter, counted_type
from muhur_oracle.rules.fields import Values

FIELD = "anomaly_score"
FORMAT = 1
STEPS = 1000
"""Scores are in steps of a tenth of a percent."""

Features = tuple[float, float, float]
"""The amount; the amount over the payer's mean of the 30 days before; and the payer's payments in 24 hours."""

_READ = ("payments_30d_sum", "payments_30d_count", "payments_24h_count")
_BY_PAYER = {
    field: [counter for name in _READ if (counter := Counter.named(f"{name}_by_{by}"))]
    for field, by in (("user_id", "user"), ("card", "card"))
}
COUNTERS = [counter for counters in _BY_PAYER.values() for counter in counters]


def counters_for(values: Values) -> list[Counter]:
    """The counters that the features need. They count by user, or by card if there is no user."""
    return next((counters for field, counters in _BY_PAYER.items() if field in values), [])


def features(values: Values) -> Features | None:
    """A payment's features, from values that include the counters of `counters_for`. None if it is not a payment."""
    text = values.get("amount") or values.get("value")
    if text is None or counted_type(values.get("event_type", "PAYMENT")) != "PAYMENT":
        return None
    amount = float(text)
    total, count, today = [float(values[counter.name]) for counter in counters_for(values)] or (amount, 1, 1)
    usual = (total - amount) / (count - 1) if count > 1 else 0
    return amount, min(amount / usual, 1e6) if usual > 0 else 1, today


class Forest:
    """An isolation forest, with all trees' nodes in one table.

    A leaf is its own child. `marks` are sorted depths of the training payments, which turn a depth into a rank.
    """

    def __init__(self, body: dict[str, Any]) -> None:
        if body["format"] != FORMAT:
            raise ValueError(f"an anomaly model of format {body['format']} needs a newer release")
        self._roots, self._feature = np.array(body["roots"]), np.array(body["feature"])
        self._threshold, self._depth = np.array(body["threshold"]), np.array(body["depth"])
        self._children = np.array([body["left"], body["right"]]).T.ravel()
        self._height, self._marks = body["height"], np.array(body["marks"])

    def depths(self, rows: Sequence[Features]) -> NDArray[np.float64]:
        """How many cuts it takes, on average, to set each row apart."""
        # The trees were grown on single precision.
        cells = np.array(rows, dtype=np.float32)
        starts = np.arange(0, cells.size, cells.shape[1])[:, None]
        nodes = np.tile(self._roots, (len(rows), 1))
        for _ in range(self._height):
            goes_right = cells.take(starts + self._feature.take(nodes)) > self._threshold.take(nodes)
            nodes = self._children.take(2 * nodes + goes_right)
        return np.asarray(self._depth.take(nodes).mean(axis=1).round(9))

    def scores(self, rows: Sequence[Features]) -> list[str]:
        """For each row, the percentage of the training payments that were more ordinary than it."""
        if not rows:
            return []
        ranks = len(self._marks) - np.searchsorted(self._marks, self.depths(rows), side="right")
        return [f"{100 * rank / STEPS:.1f}" for rank in ranks]
