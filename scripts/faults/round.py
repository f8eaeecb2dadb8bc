"""One round: set up, load, break things, come to rest, check."""

import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scripts.faults import checks, faults
from scripts.faults.load import Load
from scripts.faults.rig import Rig

FAULTS_A_HOME = 6
FAULTS_AN_APPLICATION = 25


class Caused(NamedTuple):
    number: int
    kind: str
    has_recovered: faults.Recovered


@dataclass
class Outcome:
    rig: Rig
    load: Load
    faults: Counter[str]
    """Only those whose recovery ran."""
    caused: list[Caused]
    seconds: float
    problems: list[str]

    def report(self) -> dict[str, Any]:
        return {
            "faults": dict(self.faults),
            "seconds": round(self.seconds),
            "acknowledged": self.load.acknowledged.counts(),
            "retried_requests": self.load.retries,
            **checks.totals(self.rig),
            "problems": self.problems,
        }


@contextmanager
def play(folder: Path, database: str, count: int, seed: int) -> Iterator[Outcome]:
    started, dice = time.monotonic(), random.Random(seed)

    def say(text: str) -> None:
        print(f"{time.monotonic() - started:5.0f} s  {text}", file=sys.stderr, flush=True)

    with Rig(folder, database) as rig:
        load = Load(rig, homes=max(3, count // FAULTS_A_HOME), seed=seed)
        rig.start()
        chosen, caused = faults.chosen(dice, count), list[Caused]()
        with load.running():
            for number, fault in enumerate(chosen):
                load.admit(homes=number // FAULTS_A_HOME + 3, applications=number // FAULTS_AN_APPLICATION + 1)
                say(f"{number + 1}/{count} {fault.__name__}{'; '.join(['', *load.problems[-1:]])}")
                try:
                    caused.append(Caused(number + 1, fault.__name__, fault(rig, dice)))
                except faults.NotMet as error:
                    load.problems.append(f"fault {number + 1}, {fault.__name__}, does not count: {error}")
                time.sleep(dice.uniform(0, 1))
            say("letting every story finish")
        say("checking")
        rig.gateway.troubles.clear()
        for process in rig.processes:
            process.wait_until_up()
        problems = [*load.problems, *checks.come_to_rest(rig), *checks.everything(rig, load.acknowledged)]
        counted, unrecovered = count_recovered(caused)
        yield Outcome(rig, load, counted, caused, time.monotonic() - started, [*problems, *unrecovered])


def count_recovered(caused: list[Caused]) -> tuple[Counter[str], list[str]]:
    """How many faults of each kind count, and a problem for each that does not."""
    counted, problems = Counter[str](), []
    for number, kind, has_recovered in caused:
        if has_recovered():
            counted[kind] += 1
        else:
            problems.append(f"fault {number}, {kind}, does not count: its recovery never ran")
    return counted, problems
