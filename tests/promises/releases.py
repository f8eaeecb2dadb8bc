"""The releases that `scripts/keep_release` has kept."""

import json
import tarfile
from pathlib import Path

KEPT = Path(__file__).with_name("kept")
RELEASES = sorted(folder.name for folder in KEPT.iterdir() if folder.is_dir())


def kept(release, part):
    return json.loads((KEPT / release / f"{part}.json").read_bytes())


def unpack(release, folder):
    with tarfile.open(KEPT / release / "stored.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # It came with Python 3.11.4.
        archive.extractall(folder)
    return folder


def assert_none(losses):
    losses = list(losses)
    assert not losses, "Lost since the release:\n" + "\n".join(losses)
