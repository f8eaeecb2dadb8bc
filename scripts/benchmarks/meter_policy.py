"""How many ordinary homes the default meter policy sends to a hold: `meter_policy.py HOUSEHOLDS.csv`.

The file has a row per bill: household, date, usage_m3. Every photo is taken to be sound but to lack a position.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from muhur_oracle.judges.meter import MeterPolicy, judge
from muhur_oracle.judges.water_use import Point

PERIOD, LONGEST_PERIOD = timedelta(days=61), timedelta(days=63)
PHOTO = {"has_position": False, "edited": False, "photo_age_seconds": 0, "serial": "match"}


def points(bills: list[tuple[datetime, Decimal]]) -> Iterator[tuple[Point, bool]]:
    """Indexes, each with whether it ends a bill. A gap between bills is passed over as a meter swap is."""
    index, meter, last = Decimal(0), 0, None
    for at, used in sorted(bills):
        if last is None or at - last > LONGEST_PERIOD:
            meter += 1
            yield Point(at=at - PERIOD, meter=meter, index=int(index), wheels=8), False
        index, last = index + used, at
        yield Point(at=at, meter=meter, index=int(index), wheels=8), True


def main(file: str) -> None:
    homes = defaultdict(list)
    with Path(file).open() as opened:
        for row in csv.DictReader(opened):
            at = datetime.fromisoformat(row["date"]).replace(tzinfo=UTC)
            homes[row["household"]].append((at, Decimal(row["usage_m3"])))
    policy, held = MeterPolicy().model_dump(mode="json"), 0
    for bills in homes.values():
        marked = list(points(bills))
        indexes = [point for point, _ in marked]
        held += any(
            judge({"reading": point, "history": indexes[:place], **PHOTO}, policy).outcome["level"] == "critical"
            for place, (point, is_bill) in enumerate(marked)
            if is_bill
        )
    print(f"{held} of {len(homes)} homes ({held / len(homes):.1%}) reach a critical score at least once")


if __name__ == "__main__":
    main(*sys.argv[1:])
