"""A watcher's folder: the names of its files, and the lock that keeps a second watcher out."""

import os
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from muhur.office.audit.watching.troubles import FolderInUse, WrongFolder


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.copy, self.journal = path, path / "ledger.jsonl", path / "journal.sqlite"
        self.piece, self.incoming, self.rewritten = (path / f"{name}.partial" for name in ("piece", "new", "ledger"))
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = FileLock(path / "watch.lock", thread_local=False)
        if not self.journal.exists() and {*path.iterdir()} - {path / "watch.lock", path / "lost+found", self.journal}:
            raise WrongFolder(f"{path} is not empty, and has no watcher's journal; choose another --folder")
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise FolderInUse(f"another watcher is using {path}") from None

    def remove_partial_files(self) -> None:
        for file in (self.piece, self.incoming, self.rewritten):
            file.unlink(missing_ok=True)

    def set_copy_aside(self, name: str) -> Path:
        """Returns where it is now. No earlier file is overwritten."""
        kept = next(file for number in count(1) if not (file := self.path / f"kept-{number}-{name}.jsonl").exists())
        self.copy.rename(kept)
        self.sync()
        return kept

    def sync(self) -> None:
        """Make new and renamed files outlast a power cut."""
        if os.name == "posix":
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def close(self) -> None:
        self.remove_partial_files()
        self._lock.release()
