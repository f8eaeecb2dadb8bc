"""Backtests the meter policies on real bills: how many honest homes each holds, and how many cheats it catches.

The file has a row per bill: household, date, usage_m3. The first table takes every photo to be sound but to lack a
position. The second holds the two judges against each other, on photos that lack a time, a position or both.
"""

import argparse
import csv
import random
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

from muhur_oracle.backtests import READINGS, Comparison, Sample, backtest, caller
from muhur_oracle.judges import JUDGES
from muhur_oracle.judges.meter_policy import PRESETS, MeterPolicy
from muhur_oracle.judges.usual_use import typical_litres
from muhur_oracle.judges.water_use import Point

PERIOD, LONGEST_PERIOD = timedelta(days=61), timedelta(days=63)
PHOTO = {"has_position": False, "edited": False, "photo_age_seconds": 0, "serial": "match"}
CUTS = (0, 30, 50, 80)

Bills = list[tuple[datetime, float]]


def read_homes(file: Path) -> dict[str, Bills]:
    homes = defaultdict(list)
    with file.open() as opened:
        for row in csv.DictReader(opened):
            at = datetime.fromisoformat(row["date"]).replace(tzinfo=UTC)
            homes[row["household"]].append((at, float(row["usage_m3"])))
    return {home: sorted(bills) for home, bills in homes.items()}


def points(bills: Bills) -> list[Point]:
    """A gap between bills is passed over as a meter swap is."""
    found: list[Point] = []
    index, meter = 0.0, 0
    for at, used in bills:
        if not found or at - found[-1].at > LONGEST_PERIOD:
            meter += 1
            found.append(Point(at=at - PERIOD, meter=meter, index=int(index), wheels=8))
        index += used
        found.append(Point(at=at, meter=meter, index=int(index), wheels=8))
    return found


def samples(homes: dict[str, Bills], typical: dict[datetime, int], cut: int | None) -> Iterator[Sample]:
    """Every reading; or with a cut, those after a random day of each home's, from which it reports so much less."""
    for home, bills in homes.items():
        first, last = bills[0][0], bills[-1][0]
        start = first - PERIOD if cut is None else first + (last - first) * random.Random(home).random()
        reported = points(
            [(at, used * (1 - (cut or 0) / 100 * min(1, max(0, (at - start) / PERIOD)))) for at, used in bills]
        )
        litres = [typical.get(point.at) for point in reported]
        for place, point in enumerate(reported[1:], start=1):
            if point.at > start and point.meter == reported[place - 1].meter:
                facts = {"reading": point, "history": reported[:place], "typical_litres": litres[: place + 1]}
                yield Sample(facts | PHOTO, subject=home)


def compare_judges(homes: dict[str, Bills], typical: dict[datetime, int]) -> None:
    standard, honest = MeterPolicy().model_dump(mode="json"), list(samples(homes, typical, None))
    judges = [caller(JUDGES[name], standard, READINGS["meter"]) for name in ("meter/1", "meter/2")]
    print("\n| Honest homes held, when photos have | meter/1 | meter/2 |\n|---|---|---|")
    for has_time, has_position in product((True, False), repeat=2):
        photo = {"photo_age_seconds": 0 if has_time else None, "has_position": has_position}
        found = backtest((sample._replace(facts=sample.facts | photo) for sample in honest), *judges)
        label = f"{'a' if has_time else 'no'} time, {'a' if has_position else 'no'} position"
        print(f"| {label} |", _shares(found, len(homes)), "|", flush=True)


def _shares(found: Comparison, homes: int) -> str:
    return " | ".join(
        f"{len(hits.subjects)} ({len(hits.subjects) / homes:.1%})" for hits in (found.before, found.after)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("households", type=Path)
    parser.add_argument("--half", choices=["tuning", "reported"], default="reported")
    options = parser.parse_args()
    everyone = read_homes(options.households)
    typical = typical_litres(map(points, everyone.values()), {at for bills in everyone.values() for at, _ in bills})
    homes = {
        home: bills for home, bills in everyone.items() if zlib.crc32(home.encode()) % 2 == (options.half == "reported")
    }
    policies = [
        caller(JUDGES["meter/2"], policy.model_dump(mode="json"), READINGS["meter"]) for policy in PRESETS.values()
    ]
    print(f"| Of {len(homes):,} homes, held at least once |", " | ".join(PRESETS), "|\n|---|---|---|")
    for cut in (None, *CUTS):
        found = backtest(samples(homes, typical, cut), *policies)
        label = "Honest, all bills" if cut is None else f"Cut by {cut}%, bills after that day"
        print(f"| {label} |", _shares(found, len(homes)), "|", flush=True)
    compare_judges(homes, typical)


if __name__ == "__main__":
    main()
