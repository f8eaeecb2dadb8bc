"""Keep what a release promises: `python -m scripts.keep_release NAME`, with that release installed.

It writes `tests/promises/kept/NAME`, to which the tests then hold every later release. Kept files are never edited.
"""

import argparse
from pathlib import Path

from scripts.keep_release import surface

KEPT = Path(__file__).parents[2] / "tests" / "promises" / "kept"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the release's tag or commit")
    folder = KEPT / parser.parse_args().name
    if folder.exists():
        parser.error(f"{folder} is kept already")
    folder.mkdir(parents=True)
    surface.keep(folder)


if __name__ == "__main__":
    main()
