"""The share of visits that end in fraud, for honest homes and cheats: `inspection_allowance.py HOUSEHOLDS.csv`.

A home reports at the end of every billing period. A visit comes some days into a later period, whose water is taken to
flow evenly, and the inspection before it was six months before the last report. The peer is `inspection/1`.
"""

import argparse
import csv
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.inspection_figures import NAMES
from muhur_oracle.judges.water_use import Point

Bills = list[tuple[datetime, Fraction]]
BILLING_PERIOD = timedelta(days=61)
SLACK = timedelta(days=3)
SINCE_LAST_INSPECTION = timedelta(days=185)
DAY = timedelta(days=1)
NOTICE = 3 * DAY
WHEELS = 8


@dataclass(frozen=True)
class Story:
    days: int = 30
    """From the last report to the visit."""
    use: int = 1
    """Times the true bills, in those days."""
    low_bills: int = 0
    """The last so many reports were 40% low."""
    catches_up: bool = False
    """A true reading comes the day before the visit."""


HONEST, SILENT = Story(), Story(days=213)
STORIES = {
    "honest": HONEST,
    "honest, with a reading the day before": Story(catches_up=True),
    "honest, silent for seven months": SILENT,
    "silent for seven months at double use": Story(days=213, use=2),
    "40% low for six months": Story(low_bills=3),
    "the same, with a true reading the day before": Story(low_bills=3, catches_up=True),
}


def homes(path: Path) -> list[Bills]:
    bills: dict[str, Bills] = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            day = datetime.fromisoformat(row["date"]).replace(tzinfo=UTC)
            bills[row["household"]].append((day, Fraction(row["usage_m3"])))
    return [sorted(home) for home in bills.values()]


def unbroken(bills: Bills) -> Iterator[list[Point]]:
    """A bill that is not two months after the last covers an unknown time, so the history starts anew there."""
    history: list[Point] = []
    total = Fraction()
    for day, used in bills:
        if history and abs(day - history[-1].at - BILLING_PERIOD) > SLACK:
            yield history
            history = []
        history.append(_point(day, total := total + used))
    yield history


def visits(true: list[Point], story: Story) -> Iterator[dict[str, Any]]:
    """One after each report but the first. A cheat has two honest periods first."""
    for count in range(2 + story.low_bills + bool(story.low_bills), len(true)):
        honest, last = true[: count - story.low_bills], true[count - 1]
        if (at := last.at + story.days * DAY) > true[-1].at:
            return
        start = honest[-1].index
        low = [_point(one.at, start + Fraction(3, 5) * (one.index - start)) for one in true[len(honest) : count]]
        late, real = (
            _point(then, last.index + story.use * (_index(true, then) - last.index)) for then in (at - DAY, at)
        )
        yield {
            "finding": "measured",
            "real": real,
            "history": [*honest, *low, *[late] * story.catches_up],
            "since": next(point.at for point in true if last.at - point.at <= SINCE_LAST_INSPECTION),
            "forewarned_at": at - NOTICE,
        }


def measure(all_bills: list[Bills], story: Story, **policy: int) -> Counter[str]:
    """The visits, and each judge's fraud verdicts. Only the newest judge is given the policy."""
    counts = Counter[str]()
    for facts in (facts for bills in all_bills for true in unbroken(bills) for facts in visits(true, story)):
        counts["visits"] += 1
        for name in NAMES:
            counts[name] += JUDGES[name](facts, policy if name == NAMES[-1] else {}).outcome["result"] == "fraud"
    return counts


def _index(true: list[Point], at: datetime) -> Fraction:
    before, after = next((one, other) for one, other in pairwise(true) if at <= other.at)
    return before.index + Fraction((after.index - before.index) * (at - before.at).days, (after.at - before.at).days)


def _point(at: datetime, total: Fraction) -> Point:
    return Point(at=at, meter=1, index=int(total), wheels=WHEELS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("households", type=Path)
    all_bills = homes(parser.parse_args().households)
    print(f"{'':<50}{'visits':>8}", *(f"{name:>14}" for name in NAMES))
    rows = {name: measure(all_bills, story) for name, story in STORIES.items()}
    for name in (name for name, story in STORIES.items() if story.days == SILENT.days):
        rows[f"{name}, strict"] = measure(all_bills, STORIES[name], silent_percent=0)
    for name, count in rows.items():
        print(f"{name:<50}{count['visits']:>8}", *(f"{count[judge] / count['visits']:>14.2%}" for judge in NAMES))


if __name__ == "__main__":
    main()
