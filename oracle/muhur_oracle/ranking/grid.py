"""Rounds a simulated bill as the utility's own bills are rounded.

Bills come in whole cubic metres, in multiples of another unit, or as differences of rounded sums of such. A model
would tell a simulated bill by its fractions, so each is replaced by a real bill of about its size.
"""

import numpy as np

from muhur_oracle.ranking.model import Floats


class Grid:
    def __init__(self, uses: Floats) -> None:
        self._uses = np.sort(np.append(uses, 0.0))
        common = np.unique(np.quantile(self._uses, np.linspace(0.05, 0.75, 200), method="nearest"))
        self.step = float(np.quantile(np.diff(common), 0.6, method="higher")) if len(common) > 1 else 0.0

    def snap(self, uses: Floats, dice: np.random.Generator) -> Floats:
        """For each use, a random real bill within half a step. Failing that, the use in whole steps."""
        low, high = (np.searchsorted(self._uses, uses + side * self.step / 2) for side in (-1, 1))
        drawn = np.minimum(low + (dice.random(len(uses)) * (high - low)).astype(np.int64), len(self._uses) - 1)
        rounded = np.round(uses / self.step) * self.step if self.step else uses
        return np.where((high > low) & (uses > 0), self._uses[drawn], rounded)
