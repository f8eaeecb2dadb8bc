"""Putting off Python's full garbage collections, which stop every thread of a process for up to a second."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

LATEST = 50
"""In collections of the middle generation; Python waits for 10. With no limit, steady writes would keep garbage."""
_lock, _thresholds = threading.Lock(), list[tuple[int, int, int]]()
"""What each open block found. The first is the process's own."""


@contextmanager
def put_off() -> Iterator[None]:
    """None starts, in any thread, until every such block has ended or it is long overdue. Young objects still go."""
    with _lock:
        _thresholds.append(found := gc.get_threshold())
        gc.set_threshold(*found[:2], LATEST)
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_thresholds.pop())
