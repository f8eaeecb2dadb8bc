"""What the ranker is given, and what comes back."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

Reason = dict[str, Any]
"""As in the ledger: `{"signal": "rank.<code>", "values": {name: text}}`."""

MIN_VERDICTS, MIN_OF_EACH = 100, 15
"""The fewest verdicts to learn from: in all, and of frauds and of honest homes each."""

WhyUnused = Literal["too_few", "no_better"]


class Readings(NamedTuple):
    """Parallel arrays, in any order."""

    home: Integers
    meter: Integers
    """Tells one of a home's meters from the next. No use is known between two meters."""
    day: Floats
    """Days since 1970-01-01."""
    index: Floats  # type: ignore[assignment]  # It hides `tuple.index`.


@dataclass(frozen=True, slots=True)
class RankedHome:
    home: int
    priority: float
    """From 0 to 100. Higher is sooner."""
    reasons: list[Reason]


@dataclass(frozen=True)
class Ranking:
    homes: list[RankedHome]
    """Every home, highest priority first."""
    learnt_from_verdicts: int
    """How many verdicts shaped the order."""
    verdicts_unused: WhyUnused | None = None
    """Why verdicts were given and none shaped the order."""
