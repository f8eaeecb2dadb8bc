"""The share of honest homes that an inspection fails: `inspection_allowance.py HOUSEHOLDS.csv [--days N]`.

Each home reports its true use at the end of every billing period. A visit comes some days into the next period, whose
water is taken to flow evenly, and the inspection before it was six months earlier. The peer allows the mean rate.
"""

import argparse
import csv
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path

from muhur_oracle.judges import inspection
from muhur_oracle.judges.inspection import InspectionFacts, InspectionPolicy
from muhur_oracle.judges.water_use import Point, steps

Bills = list[tuple[datetime, Fraction]]
BILLING_PERIOD = timedelta(days=61)
SLACK = timedelta(days=3)
SINCE_LAST_INSPECTION = timedelta(days=185)
YEAR = timedelta(days=365)
WHEELS = 8


def homes(path: Path) -> list[Bills]:
    bills: dict[str, Bills] = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            day = datetime.fromisoformat(row["date"]).replace(tzinfo=UTC)
            bills[row["household"]].append((day, Fraction(row["usage_m3"])))
    return [sorted(home) for home in bills.values()]


def visits(bills: Bills, days: int) -> Iterator[InspectionFacts]:
    """A bill that is not two months after the last covers an unknown time, so the history starts anew there."""
    history: list[Point] = []
    total = Fraction()
    for day, used in bills:
        if history and abs(day - history[-1].at - BILLING_PERIOD) > SLACK:
            history = []
        if len(history) > 1:
            last = history[-1].at
            real = _point(last + timedelta(days=days), total + used * days / (day - last).days)
            since = next(point.at for point in history if last - point.at <= SINCE_LAST_INSPECTION)
            yield InspectionFacts(finding="measured", real=real, history=history, since=since)
        total += used
        history = [*history, _point(day, total)]


def measure(all_bills: list[Bills], days: int = 30) -> dict[str, Counter[str]]:
    policy = InspectionPolicy()
    body = policy.model_dump()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for facts in (facts for bills in all_bills for facts in visits(bills, days)):
        failed = inspection.judge(dict(facts), body).outcome["result"] == "fraud"
        has_year = facts.history[-1].at - facts.history[0].at >= YEAR
        for group in ("all", "a year of history" if has_year else "a shorter history"):
            counts[group].update(visits=1, judge=failed, mean=_fails_at_the_mean_rate(facts, policy))
    return counts


def _fails_at_the_mean_rate(facts: InspectionFacts, policy: InspectionPolicy) -> bool:
    working = inspection.work_out(facts, policy)
    year = [step for step in steps(facts.history) if facts.history[-1].at - step.end < YEAR]
    allowance = working.days * sum(step.m3 for step in year) / sum(step.days for step in year)
    return bool((working.gap - allowance) * 100 > working.reported * policy.tolerance_percent)


def _point(at: datetime, total: Fraction) -> Point:
    return Point(at=at, meter=1, index=int(total), wheels=WHEELS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("households", type=Path)
    parser.add_argument("--days", type=int, default=30, choices=range(1, 59), metavar="1..58")
    arguments = parser.parse_args()
    print(f"{'homes with':<20}{'visits':>8}{'judge':>9}{'mean rate':>11}")
    for group, count in sorted(measure(homes(arguments.households), arguments.days).items()):
        judge, mean = (count[name] / count["visits"] for name in ("judge", "mean"))
        print(f"{group:<20}{count['visits']:>8}{judge:>9.2%}{mean:>11.2%}")


if __name__ == "__main__":
    main()
