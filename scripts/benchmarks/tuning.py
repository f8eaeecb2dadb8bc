"""What each piece of tuning earns: real servers, each with one piece taken out, take turns in one run."""

import argparse
import asyncio
import os
import random
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from scripts.benchmarks import event_intake
from scripts.benchmarks.without import MUHUR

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
def servers(folder: Path, pieces: Sequence[str], stored: int) -> Iterator[tuple[dict[str, int], str]]:
    """A port for each piece, and the key that they all take."""
    key, ports = event_intake.prepare(folder / "start", stored), {}
    with ExitStack() as stack:
        for piece in pieces:
            own = shutil.copytree(folder / "start", folder / piece)
            ports[piece] = stack.enter_context(
                event_intake.running([*MUHUR, "serve", "--port", "0"], own, WITHOUT=piece)
            )
            asyncio.run(event_intake.load(ports[piece], key, 3, 100))
        yield ports, key


def intake(folder: Path) -> None:
    pieces = [WHOLE, "prepared", "order"]
    with servers(folder, pieces, stored=0) as (ports, key):

        def rate(piece: str) -> float:
            return asyncio.run(event_intake.load(ports[piece], key, 1.5, None))[0]

        compare("Events a second", pieces, 20, rate)


def batches(folder: Path) -> None:
    pieces = [WHOLE, "prepared", "threshold"]
    with servers(folder, pieces, stored=20_000) as (ports, key):

        def rate(piece: str) -> float:
            return asyncio.run(event_intake.batches(ports[piece], key, 2))

        compare("Events a second in batches", pieces, 10, rate)


def main() -> None:
    works = {work.__name__: work for work in (intake, batches)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=works, default=list(works))
    for name in parser.parse_args().only:
        with TemporaryDirectory() as folder:
            works[name](Path(folder))
    print(f"Load {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
