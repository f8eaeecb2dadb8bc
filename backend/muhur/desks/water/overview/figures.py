"""The overview's figures. Each is a measure of some rows of a list, and is shown as the word `figure.<name>`."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from muhur.core.web import charts
from muhur.desks.water.homes.models import IndexSource
from muhur.desks.water.overview.lists import Lists, Row

LONG_UNPAID_DAYS = 60
CHARTED_MONTHS = 8
SERIES = {
    IndexSource.PHOTO: "photo",
    IndexSource.TYPED: "typed",
    IndexSource.IMPORT: "import",
    IndexSource.INSPECTED: "inspection",
    IndexSource.CORRECTED: "inspection",
}

_HOME = ("address", "phone", "serial")
_HOLD = ("date", "held", "ending", "ended_on")
_VISIT = ("date", "cause", "inspector", "state", "unreported_m3", "recovered")
_DEBT = ("date", "age", "debt", "paid", "left", "reminded_on")


@dataclass(frozen=True)
class Figure:
    rows: Callable[[Lists], list[Row]]
    columns: tuple[str, ...]
    total_of: str | None = None
    """The column that is added up. With none, the rows are counted."""
    unit: Literal["", "m³", "money", "%"] = ""
    share_of: str | None = None
    """The figure of whose rows these are a share."""

    def value(self, lists: Lists) -> int | Decimal | None:
        rows = self.rows(lists)
        if self.share_of is not None:
            return round(100 * len(rows) / whole) if (whole := len(FIGURES[self.share_of].rows(lists))) else None
        return len(rows) if self.total_of is None else sum(row[self.total_of] for row in rows)


def _where(name: str, holds: Callable[[Row], object]) -> Callable[[Lists], list[Row]]:
    return lambda lists: [row for row in getattr(lists, name) if holds(row)]


def _holds(ending: str) -> Figure:
    return Figure(_where("holds", lambda row: row["ending"] == ending), _HOLD)


def _debts(youngest: int, oldest: float) -> Figure:
    return Figure(_where("debts", lambda row: youngest <= row["age"] <= oldest), _DEBT, "left", "money")


_frauds = _where("visits", lambda row: row["state"] == "fraud")

SECTIONS = {
    "readings": {
        "read": Figure(_where("homes", lambda row: row["is_read"]), _HOME),
        "unread": Figure(_where("homes", lambda row: not row["is_read"]), _HOME),
        "use": Figure(lambda lists: lists.indexes, ("serial", "date", "index", "usage", "source"), "usage", "m³"),
        "queue": Figure(lambda lists: lists.queue, ("date", "review")),
    },
    "deposits": {
        "deposits": Figure(_where("deposits", lambda row: row["deposit"]), ("deposit", "held"), "deposit", "money"),
        "held": Figure(_where("deposits", lambda row: row["held"]), ("deposit", "held"), "held", "money"),
        "no_deposit": Figure(
            _where("deposits", lambda row: not (row["deposit"] or row["held"])), ("address", "phone", "reminded_on")
        ),
    },
    "holds": {
        "holds": Figure(lambda lists: lists.holds, _HOLD),
        **{f"holds_{ending}": _holds(ending) for ending in ("running", "returned", "ran_out", "forfeited")},
    },
    "visits": {
        "visits": Figure(lambda lists: lists.visits, _VISIT),
        "frauds": Figure(_frauds, _VISIT),
        "hit_rate": Figure(_frauds, _VISIT, unit="%", share_of="visits"),
        "recovered_m3": Figure(_frauds, _VISIT, "unreported_m3", "m³"),
        "recovered": Figure(_frauds, _VISIT, "recovered", "money"),
    },
    "debts": {
        "debts_30": _debts(0, 30),
        "debts_60": _debts(31, 60),
        "debts_90": _debts(61, 90),
        "debts_older": _debts(91, float("inf")),
        "long_unpaid": Figure(
            _where("debts", lambda row: row["age"] > LONG_UNPAID_DAYS and row["appeal"] != "pending"), _DEBT
        ),
    },
}
FIGURES = {name: figure for section in SECTIONS.values() for name, figure in section.items()}


def readings_by_day(lists: Lists, first: date, last: date) -> charts.OverTime:
    counts = defaultdict[date, Counter[str]](Counter)
    for row in lists.indexes:
        if row["source"] != IndexSource.ENROLMENT:
            counts[row["date"]][SERIES.get(row["source"], "elsewhere")] += 1
    return charts.over_time(counts, first, last, [*dict.fromkeys(SERIES.values()), "elsewhere"])


def use_by_month(lists: Lists) -> list[tuple[date, int]]:
    """A reading's use counts in the month of the reading."""
    months = Counter[date]()
    for row in lists.indexes:
        months[row["date"].replace(day=1)] += row["usage"]
    return sorted(months.items())[-CHARTED_MONTHS:]
