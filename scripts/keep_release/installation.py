"""A data folder, and the `muhur` command run on it."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

PATIENCE_SECONDS = 240
COMMAND = (sys.executable, "-m", "muhur")

T = TypeVar("T")


def eventually(check: Callable[[], T | None], what: str) -> T:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return result


class Installation:
    def __init__(self, folder: Path, **variables: str) -> None:
        self.folder, self.log = folder, folder.with_suffix(".log")
        others = {name: value for name, value in os.environ.items() if not name.startswith("MUHUR_")}
        self._variables = {**others, **variables, "MUHUR_DATA_DIR": str(folder)}

    def attempt(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run([*COMMAND, *arguments], env=self._variables, capture_output=True, text=True, check=False)

    def run(self, *arguments: str | Path) -> str:
        done = self.attempt(*arguments)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout.strip()

    def sql(self, statement: str, database: str = "muhur.sqlite") -> list[Any]:
        with closing(sqlite3.connect(self.folder / database, timeout=PATIENCE_SECONDS)) as connection, connection:
            return connection.execute(statement).fetchall()

    @contextmanager
    def serving(self, command: str = "serve") -> Iterator[str]:
        """Yields the server's address."""
        with self.log.open("w") as log:
            server = subprocess.Popen([*COMMAND, command, "--port", "0"], env=self._variables, stdout=log, stderr=log)
        try:
            ready = "Ctrl-C stops it" if command == "demo" else "is at "
            eventually(lambda: ready in self.output or server.poll() is not None, "the server")
            address = re.search(r"is at (\S+)/app", self.output)
            if address is None or server.poll() is not None:
                raise RuntimeError(self.output)
            yield address[1]
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(PATIENCE_SECONDS)

    @property
    def output(self) -> str:
        return self.log.read_text()
