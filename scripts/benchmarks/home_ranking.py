"""How well the ranker finds cut bills and real frauds, and its time and memory: `home_ranking.py DATA [PART...]`.

DATA holds `water-use` and `inspected-bills`. The peer is the standard meter policy's score of a home's last reading.
"""

import argparse
import csv
import gzip
import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from sklearn.metrics import roc_auc_score

from muhur_oracle.judges import meter_2
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.judges.water_use import Point
from muhur_oracle.ranking import Readings, files, histories, rank_homes
from muhur_oracle.ranking.model import Floats, Integers, Mask
from muhur_oracle.tables import TableOptions

UNIT = 2.8316846592
"""A hundred cubic feet in m³. Every bill of `water-use` is a multiple of it."""
PERIOD_DAYS = 61
CUTS, CUT_SHARE = (30, 50, 80), 0.15
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
PHOTO = {"has_position": True, "edited": False, "photo_age_seconds": 0, "serial": "match"}
PARTS = ("cuts", "other-cuts", "verdicts", "size")


def water_bills(file: Path) -> list[Floats]:
    """For each home, a row of day and use for each bill."""
    homes: dict[str, list[tuple[int, float]]] = {}
    with file.open() as opened:
        for row in csv.DictReader(opened):
            day = (date.fromisoformat(row["date"]) - EPOCH.date()).days
            homes.setdefault(row["household"], []).append((day, float(row["usage_m3"])))
    return [np.array(sorted(bills)) for bills in homes.values()]


def cut_town(
    homes: Sequence[Floats], seed: int, lengths: Sequence[int] = (2, 3, 4), size: int | None = None
) -> tuple[Readings, Integers]:
    """Readings as running sums of the bills, and by how many percent each home's last bills were cut."""
    dice = np.random.default_rng(seed)
    chosen = dice.permutation(len(homes))[:size]
    cuts = np.where(dice.random(len(chosen)) < CUT_SHARE, dice.choice(CUTS, len(chosen)), 0)
    days, indexes = [], []
    for home, cut in zip(chosen, cuts, strict=True):
        day, use = homes[home].T.copy()
        length = dice.choice(lengths)
        use[-length:] = np.round(np.round(use[-length:] * (1 - cut / 100) / UNIT) * UNIT, 2)
        days.append(np.append(day[0] - PERIOD_DAYS, day))
        indexes.append(np.append(0, np.cumsum(use)))
    numbers = np.repeat(np.arange(len(chosen)), [len(each) for each in days])
    return Readings(numbers, numbers, np.concatenate(days), np.concatenate(indexes).round(2)), cuts


def priorities(readings: Readings, verdicts: Mapping[int, bool] | None = None) -> Floats:
    return np.array([home.priority for home in sorted(rank_homes(readings, verdicts).homes, key=lambda at: at.home)])


def meter_scores(readings: Readings) -> Floats:
    points: dict[int, list[Point]] = {}
    for home, day, index in sorted(zip(readings.home, readings.day, readings.index, strict=True)):
        points.setdefault(home, []).append(Point(at=EPOCH + timedelta(day), meter=0, index=int(index), wheels=9))
    policy = MeterPolicy().model_dump(mode="json")
    facts = ({"reading": each[-1], "history": each[:-1], **PHOTO} for each in points.values())
    return np.array([meter_2.judge(each, policy).outcome["score"] for each in facts], dtype=float)


def found(scores: Floats, cuts: Integers) -> list[float]:
    """For each cut, the percentage of its homes that rank above 95% of the honest ones. Ties fall at random."""
    places = np.lexsort((np.random.default_rng(0).random(len(scores)), scores)).argsort()
    return [100 * float(np.mean(places[cuts == cut] > np.quantile(places[cuts == 0], 0.95))) for cut in CUTS]


def show(label: str, runs: Iterable[Sequence[float]], digits: int = 1) -> None:
    """Each figure's mean over the runs, with its lowest and highest."""
    columns = np.array(list(runs)).T
    cells = (f"{each.mean():.{digits}f} ({each.min():.{digits}f} to {each.max():.{digits}f})" for each in columns)
    print(f"| {label} |", " | ".join(cells), "|", flush=True)


def measure_cuts(homes: list[Floats], seeds: range) -> None:
    print("\n| Percent above 95% of honest homes | Cut by 30% | 50% | 80% |\n|---|---|---|---|")
    towns = [cut_town(homes, seed) for seed in seeds]
    show("Meter score", (found(meter_scores(readings), cuts) for readings, cuts in towns))
    show("Rank", (found(priorities(readings), cuts) for readings, cuts in towns))


def measure_other_cuts(homes: list[Floats], seeds: range) -> None:
    print("\n| The rank, with | Cut by 30% | 50% | 80% |\n|---|---|---|---|")
    for label, lengths, size in (
        ("only the last bill cut", (1,), None),
        ("the last five to seven bills cut", (5, 6, 7), None),
        ("a town of 1,000 homes", (2, 3, 4), 1000),
        ("a town of 250 homes", (2, 3, 4), 250),
    ):
        towns = (cut_town(homes, seed, lengths, size) for seed in seeds)
        show(label, (found(priorities(readings), cuts) for readings, cuts in towns))


def measure_verdicts(folder: Path, seeds: range) -> None:
    serials, readings = files.read_readings(gzip.decompress((folder / "readings.csv.gz").read_bytes()), TableOptions())
    verdicts = files.read_verdicts((folder / "verdicts.csv").read_bytes(), serials, TableOptions()).by_home
    is_fraud, counts = np.array([verdicts[home] for home in range(len(serials))]), np.bincount(readings.home)
    halves = [np.random.default_rng(seed).permutation(len(serials)) % 2 == 0 for seed in seeds]

    def learnt(half: Mask) -> Floats:
        return priorities(readings, {home: verdicts[home] for home in np.flatnonzero(half).tolist()})

    def row(label: str, scores: Iterable[Floats]) -> None:
        show(label, (_aucs(each[~h], is_fraud[~h], counts[~h]) for each, h in zip(scores, halves, strict=True)), 3)

    print("\n| AUC on the half not learnt from | All homes | Homes with equally many readings |\n|---|---|---|")
    row("Meter score", [meter_scores(readings)] * len(halves))
    row("The number of readings alone", [counts.astype(float)] * len(halves))
    row("Rank, with no verdicts", [priorities(readings)] * len(halves))
    row("Rank", map(learnt, halves))
    with patch.object(histories, "of_record", lambda _, homes: np.empty((len(homes), 0))):
        row("Rank, not told the number, span or spacing of readings", map(learnt, halves))


def _aucs(scores: Floats, is_fraud: Mask, counts: Integers) -> tuple[float, float]:
    """Over all pairs of a fraud and an honest home, and over the pairs whose homes have equally many readings."""
    groups = [group for count in np.unique(counts) if len(set(is_fraud[group := counts == count])) == 2]
    pairs = [is_fraud[group].sum() * (~is_fraud[group]).sum() for group in groups]
    within = np.average([roc_auc_score(is_fraud[group], scores[group]) for group in groups], weights=pairs)
    return roc_auc_score(is_fraud, scores), float(within)


def measure_size(homes: int) -> None:
    """The real command on a made-up town with two years of monthly readings, to the litre."""
    dice = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        readings, verdicts = Path(folder, "readings.csv"), Path(folder, "verdicts.csv")
        with readings.open("w") as file, verdicts.open("w") as marks:
            file.write("serial,date,index\n")
            marks.write("serial,is_fraud\n")
            for home in range(homes):
                days = np.datetime64("2024-01-01") + dice.integers(28) + 30 * np.arange(25)
                noise = dice.uniform(0.1, 0.5)
                indexes = dice.uniform(0, 3000) + np.cumsum(dice.lognormal(dice.normal(2.5, 0.5), noise, 25))
                rows = zip(days.astype(str).tolist(), indexes.tolist(), strict=True)
                file.writelines(f"SN-{home:08},{day},{index:.3f}\n" for day, index in rows)
                if home % 20 == 0:
                    marks.write(f"SN-{home:08},{dice.random() < noise**2}\n")
        print(f"\n{homes:,} homes, {homes * 25:,} readings, {readings.stat().st_size / 1e6:.0f} MB")
        for label, options in (("no verdicts", []), (f"{homes // 20:,} verdicts", ["--verdicts", str(verdicts)])):
            seconds, used = _run([sys.executable, "-m", "muhur", "rank-homes", str(readings), "--json", *options])
            print(
                f"{label}: {seconds:.1f} s ({used.ru_utime + used.ru_stime:.1f} s of processor), "
                f"{used.ru_maxrss * 1024 / 1e6:.0f} MB; load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores",
                flush=True,
            )


def _run(command: list[str]) -> tuple[float, resource.struct_rusage]:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit("The command failed.")
    return time.perf_counter() - started, used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--homes", type=int, default=100_000, help="for size")
    options = parser.parse_args()
    parts, seeds = options.parts or PARTS, range(100, 100 + options.seeds)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    # First, because a command's peak memory is never reported as less than that of the process that starts it.
    if "size" in parts:
        measure_size(options.homes)
    for part, measure in (("cuts", measure_cuts), ("other-cuts", measure_other_cuts)):
        if part in parts:
            measure(water_bills(options.data / "water-use/households.csv"), seeds)
    if "verdicts" in parts:
        measure_verdicts(options.data / "inspected-bills", seeds)


if __name__ == "__main__":
    main()
