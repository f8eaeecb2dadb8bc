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
from scripts.benchmarks.card_payments import Api
from scripts.benchmarks.without import MUHUR

WHOLE = "nothing"
BACKTESTED = {"rules": [{"condition": "payments_24h_sum_by_card > 900", "action": "PAYMENT_REVIEW"}]}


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
    pieces = [WHOLE, "prepared", "order", "threshold"]
    with servers(folder, pieces, stored=0) as (ports, key):

        def rate(piece: str) -> float:
            return asyncio.run(event_intake.load(ports[piece], key, 1.5, None))[0]

        compare("Events a second", pieces, 25, rate)


def backtest(folder: Path) -> None:
    pieces = [WHOLE, "threshold"]
    with servers(folder, pieces, stored=60_000) as (ports, key):
        rate = round(asyncio.run(event_intake.load(ports[WHOLE], key, 3, None))[0] / 5)  # a fifth of the most

        def slowest(piece: str) -> float:
            api, waits = Api(ports[piece], key), list[float]()
            path = f"/backtests/{api.call('/backtests', BACKTESTED)['backtest_id']}"
            while api.call(path)["state"] == "running":
                waits += asyncio.run(event_intake.load(ports[piece], key, 1, rate))[1]
            return 1000 * max(waits)

        compare(f"Longest wait in ms of {rate} events a second, during a backtest", pieces, 5, slowest)


def main() -> None:
    works = {work.__name__: work for work in (intake, backtest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=works, default=list(works))
    for name in parser.parse_args().only:
        with TemporaryDirectory() as folder:
            works[name](Path(folder))
    print(f"Load {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
