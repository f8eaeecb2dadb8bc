"""Keep what a release promises: `python -m scripts.keep_release NAME`, with that release installed.

It writes `tests/promises/kept/NAME`, to which the tests then hold every later release. Kept files are never edited.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.keep_release import stored_data, surface

KEPT = Path(__file__).parents[2] / "tests" / "promises" / "kept"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the release's tag or commit")
    folder = KEPT / parser.parse_args().name
    if folder.exists():
        parser.error(f"{folder} is kept already")
    with TemporaryDirectory() as unfinished:
        surface.keep(Path(unfinished))
        stored_data.keep(Path(unfinished))
        shutil.copytree(unfinished, folder)


if __name__ == "__main__":
    main()
