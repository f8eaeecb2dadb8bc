"""The releases that `scripts/keep_release` has kept."""

import json
from pathlib import Path

KEPT = Path(__file__).with_name("kept")
RELEASES = sorted(folder.name for folder in KEPT.iterdir() if folder.is_dir())


def kept(release, part):
    return json.loads((KEPT / release / f"{part}.json").read_bytes())
