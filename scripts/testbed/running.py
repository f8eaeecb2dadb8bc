"""The product as its user starts it: a `muhur` process."""

import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from scripts.testbed import forking

T = TypeVar("T")
PATIENCE_SECONDS = 240


def environment(data_dir: Path, **settings: object) -> dict[str, str]:
    """A name in small letters is a setting; one in capitals is a variable as it stands."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MUHUR_")}
    given = {name if name.isupper() else f"MUHUR_{name.upper()}": str(value) for name, value in settings.items()}
    return {**clean, "MUHUR_DATA_DIR": str(data_dir), **given}


def muhur(data_dir: Path, *arguments: object, **settings: object) -> subprocess.CompletedProcess[str]:
    with TemporaryDirectory() as folder:
        files = Path(folder, "stdout"), Path(folder, "stderr")
        words = [str(argument) for argument in arguments]
        process = forking.start(words, environment(data_dir, **settings), *files)
        process.join(PATIENCE_SECONDS)
        code = process.exitcode
        process.kill()
        assert code is not None, f"muhur {arguments} did not end"
        return subprocess.CompletedProcess(words, code, *(file.read_text() for file in files))


def eventually(check: Callable[[], T | None], what: str = "the condition") -> T:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result
