"""A home's whole history as figures, for learning from verdicts."""

import numpy as np

from muhur_oracle.ranking import rows
from muhur_oracle.ranking.bills import Periods, at, in_batches
from muhur_oracle.ranking.model import Floats, Integers
from muhur_oracle.ranking.town import log_share

_WIDTH = 60


def figures(steps: Periods, bills: Periods, typical: Floats, homes: Integers) -> Floats:
    """A row for each of `homes`, with NaN where its history is too short for a figure."""
    return np.vstack([np.hstack([of_use(bills, typical, some), of_record(steps, some)]) for some in in_batches(homes)])


def of_use(bills: Periods, typical: Floats, homes: Integers) -> Floats:
    """How much each home used, and how unevenly."""
    places = bills.latest(homes, _WIDTH)
    use, days = at(bills.use, places), at(bills.days, places)
    logs = log_share(use, at(typical, places))
    middle, changes = rows.quantile(logs, 0.5), logs[:, :-1] - logs[:, 1:]
    shifts = _shifts(logs)
    columns = [
        *(rows.quantile(logs, share) for share in (0, 0.1, 0.5, 0.9, 1)),
        *(rows.quantile(logs, share) - middle for share in (0, 0.25, 0.75, 1)),
        *(rows.mean(logs), rows.spread(logs), np.log1p(rows.mean(use)), np.log1p(rows.spread(use))),
        np.log1p(rows.highest(use)),
        np.log(rows.mean(use / days, days) + 0.01),
        rows.mean(np.where(np.isnan(use), np.nan, use == 0)),
        *(rows.lowest(changes), rows.highest(changes), rows.mean(np.abs(changes))),
        rows.quantile(np.abs(changes), 0.5),
        *(rows.lowest(shifts), rows.highest(shifts)),
        *(rows.mean(logs[:, first:last]) - middle for first, last in ((0, 3), (3, 8), (8, 16), (16, _WIDTH))),
    ]
    return np.column_stack(columns)


def of_record(steps: Periods, homes: Integers) -> Floats:
    """How long each home has been read, and how regularly."""
    places = steps.latest(homes, _WIDTH)
    days = np.log1p(at(steps.days, places))
    usual = rows.quantile(days, 0.5)
    columns = [
        np.log1p(steps.counts[homes]),
        np.log1p(steps.total(steps.days)[homes]),
        steps.mean(steps.use < 0)[homes],
        *(usual, rows.spread(days), rows.lowest(days), rows.highest(days)),
        rows.mean(np.where(np.isnan(days), np.nan, days < usual[:, None] - 0.7)),
        rows.mean(np.where(np.isnan(days), np.nan, days > usual[:, None] + 0.4)),
    ]
    return np.column_stack(columns)


def _shifts(logs: Floats) -> Floats:
    """At each bill, the mean of the three from it on less the mean of the three before it."""
    means = (logs[:, :-2] + logs[:, 1:-1] + logs[:, 2:]) / 3
    shifts: Floats = means[:, :-3] - means[:, 3:]
    return shifts
