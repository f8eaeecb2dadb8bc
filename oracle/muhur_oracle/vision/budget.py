"""One memory budget for decoding pictures, drawing PDF pages and finding text.

Work reserves the memory that it will need, and waits while other work has it. The budget is a few equal shares, each
of which is a lock. Locks in a folder hold for every process that uses it, and a process that dies frees its own.
"""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from muhur_oracle.vision.disk_heap import M_MMAP_THRESHOLD, M_TRIM_THRESHOLD, MachineFault, glibc

SHARE = 105_000_000
SHARES = 5
LARGEST = SHARES * SHARE
"""The most that one reservation gets. One more share is kept for small work, so that a photo never waits for a PDF."""

_POLL_SECONDS = 0.02


@dataclass
class Terms:
    deadline: float = math.inf
    """By `time.monotonic`. A reservation that is not granted by then raises `BudgetSpent`."""


_PATIENT = Terms()
_folder: Path | None = None
_own_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
_terms = ContextVar("terms", default=_PATIENT)


class BudgetSpent(Exception):
    """Other work kept the memory for longer than the caller can wait."""


@contextmanager
def shared_in(folder: Path) -> Iterator[None]:
    """Share the budget with every process that names this folder. Otherwise a process has one of its own."""
    global _folder
    if glibc is not None:
        # Left alone, glibc keeps up to 64 MB at the end of each thread's heap, out of `malloc_trim`'s reach. Setting
        # that limit stops it from raising the other one, without which every picture's copy would be mapped anew.
        glibc.mallopt(M_TRIM_THRESHOLD, 8 * 2**20)
        glibc.mallopt(M_MMAP_THRESHOLD, 32 * 2**20)
    before, _folder = _folder, folder
    try:
        yield
    finally:
        _folder = before


def scratch_folder() -> Path | None:
    """Where to keep what is too large for memory. None for the system's temporary folder."""
    if _folder is not None:
        _folder.mkdir(exist_ok=True)
    return _folder


@contextmanager
def on(terms: Terms) -> Iterator[None]:
    """Reservations in this block are made on these terms."""
    token = _terms.set(terms)
    try:
        yield
    finally:
        _terms.reset(token)


@contextmanager
def reserved(size: int) -> Iterator[None]:
    """Reserve `size` bytes. Work that needs more than `LARGEST` gets that much. Never reserve within a reservation."""
    with ExitStack() as held:
        try:
            _gather(held, max(1, min(SHARES, math.ceil(size / SHARE))))
        except OSError as error:  # Callers take an `OSError` for a damaged picture.
            raise MachineFault(str(error)) from error
        try:
            yield
        finally:
            if glibc is not None:
                glibc.malloc_trim(0)  # Otherwise the process keeps what was freed.


def _gather(held: ExitStack, needed: int) -> None:
    """Only whoever is first in line collects shares. So two cannot each hold half, and large work gets its turn."""
    with ExitStack() as line:
        is_first, missing = False, [f"share-{number}" for number in range(SHARES)]
        while True:
            if needed == 1 and _take(held, "small"):
                return
            if is_first := is_first or _take(line, "first"):
                for name in list(missing):
                    if _take(held, name):
                        missing.remove(name)
                    if SHARES - len(missing) == needed:
                        return
            if time.monotonic() >= _terms.get().deadline:
                raise BudgetSpent
            time.sleep(_POLL_SECONDS)


def _take(held: ExitStack, name: str) -> bool:
    if _folder is None:
        if is_free := (lock := _own_locks[name]).acquire(blocking=False):
            held.callback(lock.release)
        return is_free
    try:
        held.enter_context(FileLock(_folder / f"{name}.lock").acquire(timeout=0))
    except Timeout:
        return False
    return True
