"""Calls a function in a process of its own, whose heap is a temporary file. It needs Linux and glibc.

Decoders ask `malloc` for room for a whole picture, and cannot be told to use a file. In this process `malloc` hands out
parts of a mapped file. The system can write those pages to the disk whenever it needs the memory.
"""

import ctypes
import math
import mmap
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeVar, cast

T = TypeVar("T")

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_MMAP_MAX, M_ARENA_MAX = -1, -3, -4, -8
glibc = ctypes.CDLL(None) if sys.platform == "linux" and hasattr(ctypes.CDLL(None), "malloc_trim") else None

SECONDS = 300
"""After which the process is killed."""

_STEP = 2**27
"""The heap grows by this much at a time. Linux refuses one request for more than the machine's memory."""
_SPARE = 3
"""The file is this many times as long as the need, since a heap has gaps. What is never written takes no room."""
_MAP_FIXED, _PR_SET_PDEATHSIG = 0x10, 1
_RELEASE_SECONDS = 0.005


class MachineFault(Exception):
    """A lock, a file or a process could not be had, or the process did not finish. The picture may be sound."""


class DiskTooFull(MachineFault):
    """There is no room for the temporary file of a huge picture."""


def call(prepare: Callable[[], Callable[[], T]], size: int, folder: Path | None) -> T:
    """What `prepare()()` returns or raises. Only the second call has the file. It should need about `size` bytes."""
    try:
        done = _run(pickle.dumps(prepare), size, folder)
        if done.returncode == -signal.SIGBUS:  # A write to a mapping that the disk has no room for.
            raise DiskTooFull
        done.check_returncode()
    except (OSError, subprocess.SubprocessError) as error:
        raise MachineFault(str(error)) from error
    if isinstance(outcome := pickle.loads(done.stdout), Exception):
        raise outcome
    return cast(T, outcome)


def _run(work: bytes, size: int, folder: Path | None) -> subprocess.CompletedProcess[bytes]:
    with TemporaryFile(dir=folder) as file:
        try:
            os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(_STEP * math.ceil(_SPARE * size / _STEP))
        except OSError as error:
            raise DiskTooFull from error
        return subprocess.run(
            [sys.executable, "-P", __file__, str(file.fileno())],
            input=work,
            capture_output=True,
            pass_fds=[file.fileno()],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            timeout=SECONDS,
            start_new_session=True,  # Ctrl-C is for the caller, who may want to finish first.
            check=False,
        )


def _move_heap(libc: ctypes.CDLL, descriptor: int) -> tuple[ctypes.c_void_p, ctypes.c_size_t]:
    """Take a block of the heap, map the file over it, and free it for others to get. Returns its start and length."""
    libc.mallopt(M_MMAP_MAX, 0)  # Large requests come from the heap too.
    libc.mallopt(M_TRIM_THRESHOLD, -1)  # It never shrinks.
    libc.malloc.restype = libc.valloc.restype = libc.mmap.restype = ctypes.c_void_p
    length = ctypes.c_size_t(os.fstat(descriptor).st_size)
    for size in range(_STEP, length.value, _STEP):
        # Not `valloc`: the scrap that it cuts off can stay behind the block, which then remains outside the file.
        libc.free(ctypes.c_void_p(libc.malloc(ctypes.c_size_t(size))))
    start = ctypes.c_void_p(libc.valloc(length))
    access, flags = mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_SHARED | _MAP_FIXED
    if not start or libc.mmap(start, length, access, flags, descriptor, ctypes.c_long(0)) != start.value:
        raise MemoryError
    libc.free(start)
    return start, length


def _keep_releasing(libc: ctypes.CDLL, start: ctypes.c_void_p, length: ctypes.c_size_t) -> None:
    """Hand the file's pages back to the system's cache. They keep their content.

    This waits while a library holds the interpreter. The pages then count as resident, but can still be written out.
    """
    while True:
        time.sleep(_RELEASE_SECONDS)
        libc.madvise(start, length, mmap.MADV_DONTNEED)


def _main(libc: ctypes.CDLL, descriptor: int) -> None:
    libc.prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))  # End with the caller.
    libc.mallopt(M_ARENA_MAX, 1)  # All threads use one heap.
    try:
        function = pickle.load(sys.stdin.buffer)()
        threading.Thread(target=_keep_releasing, args=[libc, *_move_heap(libc, descriptor)], daemon=True).start()
        outcome = function()
    except Exception as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__" and glibc is not None:
    _main(glibc, int(sys.argv[1]))
