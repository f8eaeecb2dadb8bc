"""The outside data that some tests measure against. It lies beside the checkout and is never part of it."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared_data(name):
    """A file or folder of the outside data. Without it the test skips, except in CI, where it fails."""
    path = ROOT / name
    if not path.exists():
        reason = f"../shared/data/{name} is not beside this checkout"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path
