"""What each piece of tuning earns: real servers, each with one piece taken out, take turns in one run."""

import argparse
import asyncio
import os
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from scripts.benchmarks import event_intake
from scripts.benchmarks.without import SERVE

WHOLE = "nothing"


def compare(title: str, pieces: Sequence[str], rounds: int, measure: Callable[[str], float]) -> None:
    """The turns are shuffled, since a shared machine's speed drifts by more than some pieces earn."""
    figures, dice = {piece: list[float]() for piece in pieces}, random.Random(1)
    for _ in range(rounds):
        for piece in dice.sample(pieces, len(pieces)):
            figures[piece].append(measure(piece))
    print(f"{title}: the median of {rounds} turns, and their middle half")
    for piece, own in figures.items():
        low, middle, high = quantiles(own, n=4)
        ratio = middle / median(figures[WHOLE])
        print(f"  without {piece}: {middle:,.1f} ({low:,.1f} to {high:,.1f}), ratio {ratio:.2f}", flush=True)


@contextmanager
def servers(
    folder: Path,
    pieces: Sequence[str],
    stored: int,
    postgresql: bool = False,
    rules: Sequence[tuple[str, str]] = event_intake.RULES,
) -> Iterator[dict[str, tuple[int, str]]]:
    """A port and a key for each piece."""
    started = {}
    with event_intake.databases(postgresql) as new_database, ExitStack() as stack:
        for piece in pieces:
            key = event_intake.prepare(folder / piece, stored, url := new_database(), rules)
            port = stack.enter_context(
                event_intake.running(SERVE, folder / piece, WITHOUT=piece, MUHUR_DATABASE_URL=url)
            )
            started[piece] = port, key
            asyncio.run(event_intake.load(port, key, 3, 100))
        yield started


def intake(folder: Path) -> None:
    pieces = [WHOLE, "prepared", "order"]
    with servers(folder, pieces, stored=0) as started:

        def rate(piece: str) -> float:
            return asyncio.run(event_intake.load(*started[piece], 1.5, None))[0]

        compare("Events a second", pieces, 20, rate)


def batches(folder: Path) -> None:
    pieces = [WHOLE, "prepared", "threshold"]
    with servers(folder, pieces, stored=20_000) as started:

        def rate(piece: str) -> float:
            return asyncio.run(event_intake.batches(*started[piece], 2))

        compare("Events a second in batches", pieces, 10, rate)


def counters(folder: Path) -> None:
    pieces = [WHOLE, "together"]
    names = [f"payments_{hours}h_count_by_{by}" for hours in (1, 6, 48) for by in ("card", "device", "user")]
    rules = [*event_intake.RULES, *((f"{name} > 50", "PAYMENT_REVIEW") for name in names)]
    with servers(folder, pieces, stored=20_000, postgresql=True, rules=rules) as started:

        def p50(piece: str) -> float:
            return event_intake.milliseconds(asyncio.run(event_intake.load(*started[piece], 2, 20))[1], 50)

        compare("An event's wait in ms, with twelve counters on PostgreSQL", pieces, 15, p50)


def main() -> None:
    works = {work.__name__: work for work in (intake, batches, counters)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=works, default=list(works))
    for name in parser.parse_args().only:
        with TemporaryDirectory() as folder:
            works[name](Path(folder))
    print(f"Load {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
