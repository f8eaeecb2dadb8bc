"""Every desk under load while things fail: `python -m scripts.faults --database postgresql --faults 100`.

It starts its own chain, database, file store, servers and workers on loopback, and touches nothing else. The seed fixes
the faults, their order and their lengths; what each one interrupts is left to the scheduler. A fault counts only
if its recovery ran, and the script fails otherwise.
"""

import argparse
import json
import signal
import sys
import tempfile
from pathlib import Path

from scripts.faults.round import play


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=["sqlite", "postgresql"], default="sqlite")
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder in which the logs and data stay")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=options.keep is None)
        with play(folder.absolute(), options.database, options.faults, options.seed) as outcome:
            print(json.dumps(outcome.report(), indent=2))
    sys.exit(1 if outcome.problems else 0)


main()
