"""The background of a process: its heartbeat, the job queue, and the chain's work where it holds that lease."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy.exc import DBAPIError, OperationalError

from muhur.base import logs
from muhur.base.platform import Platform
from muhur.base.refusals import SetupError
from muhur.runtime.worker import presence
from muhur.runtime.worker.chain_work import ChainWork
from muhur.runtime.worker.leases import Claim
from muhur.runtime.worker.queue import job_queue
from muhur_oracle.chain import node

log = logging.getLogger(__name__)

IDLE_SECONDS = 0.5
LONGEST_IDLE_SECONDS = 2.0
IDLE_SHARE = 0.05
"""The share of processor time that a thread may spend on checking for work."""
MIN_PAUSE_SECONDS = 0.05
STOP_SECONDS = 30
"""DBOS waits for a lost database without end, and a process must be able to stop meanwhile."""
OUTSIDE_NODE_SECONDS = 1.0
"""Between rounds with nothing to do, where each request may count against a quota."""


@contextmanager
def working(platform: Platform, worker_id: str) -> Iterator[None]:
    claim, chain_work = Claim(platform.db, "chain", worker_id), ChainWork(platform)
    idle = None if platform.chain.is_local else OUTSIDE_NODE_SECONDS
    try:
        with (
            reporting(platform, worker_id),
            job_queue(platform, worker_id) as dispatcher,
            _repeating(platform, "jobs", dispatcher.step),
            _repeating(platform, "chain", lambda: claim.is_held() and chain_work.step(), idle),
        ):
            log.info("Started.")
            yield
    finally:
        with suppress(DBAPIError):
            claim.release()
        log.info("Stopped.")


@contextmanager
def reporting(platform: Platform, name: str) -> Iterator[None]:
    """The process's heartbeat, which also stores its metrics."""
    platform.worker_id = name
    presence.report(platform.db, name)
    try:
        with _repeating(platform, "heartbeat", lambda: presence.report(platform.db, name), presence.EVERY.seconds):
            yield
    finally:
        with suppress(DBAPIError):
            presence.leave(platform.db, name)


@contextmanager
def _repeating(
    platform: Platform, name: str, step: Callable[[], bool | None], idle: float | None = None
) -> Iterator[None]:
    """Run `step` again and again in a thread.

    After a step that did nothing, the thread sleeps for `idle` seconds. Without `idle`, any write ends the sleep early.
    """
    stopping, wake = threading.Event(), threading.Event()

    def repeat() -> None:
        trouble, since = None, 0.0
        while not stopping.wait(MIN_PAUSE_SECONDS):
            wake.clear()
            started = time.thread_time()
            try:
                moved = step()
            except Exception as error:
                is_expected = isinstance(error, (*node.NODE_ERRORS, SetupError, OperationalError))
                if logs.explain(error) != trouble:
                    log.warning("%s: waiting, since %s", name, error, exc_info=not is_expected)
                trouble, since = logs.explain(error), since if trouble else time.monotonic()
                stopping.wait(2 * IDLE_SECONDS)
                continue
            if trouble:
                log.info("%s: working again after %.0f s", name, time.monotonic() - since)
            trouble = None
            if not moved:
                frugal = min((time.thread_time() - started) / IDLE_SHARE, LONGEST_IDLE_SECONDS)
                (stopping if idle else wake).wait(max(idle or IDLE_SECONDS, frugal))

    platform.db.after_write.append(wake)
    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        wake.set()
        thread.join(STOP_SECONDS)
        platform.db.after_write.remove(wake)
