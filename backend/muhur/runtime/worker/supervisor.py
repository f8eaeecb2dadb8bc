"""A server's hold on its worker process: it starts it, wakes it, restarts it when it dies or hangs, and stops it."""

import logging
import multiprocessing
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import NamedTuple, NoReturn

from sqlalchemy.exc import DBAPIError

from muhur.base import metrics
from muhur.base.platform import Platform
from muhur.base.refusals import Refusal, SetupError
from muhur.base.settings import Settings
from muhur.runtime.worker import presence

log = logging.getLogger(__name__)

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1, 30
"""Before a restart. The pause doubles while workers die sooner than the longest pause."""
STOP_SECONDS = 45
"""How long a worker may take to stop before it is killed."""
ASK_SECONDS, MOST_UNANSWERED = 5, 24
"""A worker that leaves so many signals in a row unanswered hangs. They are counted, since a machine may sleep."""


class Assignment(NamedTuple):
    settings: Settings
    worker_id: str
    local_url: str


Main = Callable[[Connection, socket.socket], None]
"""What the worker runs. On the connection it gets its `Assignment`, and answers None or why it cannot start. On the
socket, a byte says that the server has written to the database, and a descriptor is a request to answer. The worker
takes them from `signals_on`."""


def signals_on(signals: socket.socket) -> Iterator[list[int]]:
    """In the worker: the descriptors that come with each signal. It answers each, to show that it does not hang."""
    while (received := socket.recv_fds(signals, 4096, 16))[0]:
        with suppress(OSError):
            signals.send(b".", socket.MSG_DONTWAIT)
        yield received[1]


class _Process:
    def __init__(self, main: Main, *, fork: bool) -> None:
        context = multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
        self._orders, their_orders = context.Pipe()
        self._signals, their_signals = socket.socketpair()
        self._signals.setblocking(False)
        self._process = context.Process(target=main, args=[their_orders, their_signals], name="worker")
        with their_orders, their_signals:
            self._process.start()
        self.is_working = False

    def begin(self, assignment: Assignment) -> None:
        try:
            self._orders.send(assignment)
            if not any(self._orders.poll(ASK_SECONDS) for _ in range(MOST_UNANSWERED)):
                raise SetupError(f"the worker {self._kill_as_hung()} as it started")
            failure = self._orders.recv()
        except (EOFError, ConnectionError):
            failure = f"the worker {self.wait()} as it started"
        if failure is not None:
            raise SetupError(failure)
        self.is_working = True

    def signal(self, *descriptors: int) -> bool:
        """Never waits. Returns whether the signal was sent."""
        try:
            return self.is_working and bool(socket.send_fds(self._signals, [b"."], descriptors))
        except OSError:
            return False

    def watch(self) -> str:
        """As `wait`, but it kills a worker that hangs."""
        unanswered = 0
        while self.is_working and unanswered < MOST_UNANSWERED:
            self.signal()
            self._process.join(ASK_SECONDS)
            if not self._process.is_alive():
                break
            unanswered += 1
            with suppress(OSError):
                while self._signals.recv(4096):
                    unanswered = 0
        return self.wait() if unanswered < MOST_UNANSWERED else self._kill_as_hung()

    def _kill_as_hung(self) -> str:
        self._process.kill()
        self.wait()
        return f"gave no sign of life for {MOST_UNANSWERED * ASK_SECONDS:.0f} s, and was killed"

    def wait(self) -> str:
        """Returns how it ended."""
        self._process.join()
        self.is_working, code = False, self._process.exitcode or 0
        return f"was ended by signal {-code}" if code < 0 else f"ended with status {code}"

    def stop(self) -> None:
        if self.is_working:
            self._process.terminate()
            self._process.join(STOP_SECONDS)
        self._process.kill()
        self.wait()
        self._orders.close()
        self._signals.close()


class Supervisor:
    """Make it before the process has any thread, connection, lock or listening socket.

    The first worker is a fork, which saves the seconds that importing takes. A later one is a new interpreter, since
    the server has threads by then. So is every worker outside Linux, where system libraries do not survive a fork.
    """

    def __init__(self, main: Main) -> None:
        self._main, self._process = main, _Process(main, fork=sys.platform == "linux")

    def close(self) -> None:
        self._process.stop()

    @contextmanager
    def running(self, platform: Platform, worker_id: str) -> Iterator[None]:
        self._db, self._assignment = platform.db, Assignment(platform.settings, worker_id, platform.local_url)
        try:
            self._process.begin(self._assignment)
            with self._passing_on_writes():
                yield
        finally:
            self.close()

    def watch(self) -> NoReturn:
        """Start the worker again whenever it ends or hangs. Call it within `running`."""
        pause = FIRST_PAUSE_SECONDS
        while True:
            began = time.monotonic()
            ending = self._process.watch()
            if time.monotonic() - began > LONGEST_PAUSE_SECONDS:
                pause = FIRST_PAUSE_SECONDS
            log.error("The worker %s; starting it again in %s s.", ending, pause)
            metrics.worker_restarts.inc()
            self.close()
            with suppress(DBAPIError, Refusal):
                presence.leave(self._db, self._assignment.worker_id)
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
            try:
                self._process = _Process(self._main, fork=False)
                self._process.begin(self._assignment)
            except (SetupError, OSError) as error:
                log.error("The worker cannot start: %s", error)

    def connect(self) -> socket.socket | None:
        """A socket on which the worker answers one request. None while there is no worker."""
        ours, theirs = socket.socketpair()
        with theirs:
            if self._process.signal(theirs.fileno()):
                return ours
        ours.close()
        return None

    @contextmanager
    def _passing_on_writes(self) -> Iterator[None]:
        stopping, written = threading.Event(), threading.Event()

        def pass_on() -> None:
            while written.wait() and not stopping.is_set():
                written.clear()
                self._process.signal()

        self._db.after_write.append(written)
        threading.Thread(target=pass_on, name="wake-worker", daemon=True).start()
        try:
            yield
        finally:
            stopping.set()
            written.set()
            self._db.after_write.remove(written)
