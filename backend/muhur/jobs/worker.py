"""The background of a process: the job queue, and the chain's work where this process holds its lease."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from muhur.jobs.chain_work import ChainWork
from muhur.jobs.leases import Claim
from muhur.jobs.queue import job_queue
from muhur.platform import Platform
from muhur.refusals import SetupError
from muhur_oracle.chain import node

log = logging.getLogger(__name__)

IDLE_SECONDS = 0.5
MIN_PAUSE_SECONDS = 0.05


@contextmanager
def working(platform: Platform, worker_id: str) -> Iterator[None]:
    claim, chain_work = Claim(platform.db, "chain", worker_id), ChainWork(platform)
    with job_queue(platform, worker_id) as dispatcher, _repeating(platform, "jobs", dispatcher.step):
        try:
            with _repeating(platform, "chain", lambda: claim.is_held() and chain_work.step()):
                yield
        finally:
            claim.release()


@contextmanager
def _repeating(platform: Platform, name: str, step: Callable[[], bool]) -> Iterator[None]:
    stopping, wake = threading.Event(), threading.Event()

    def repeat() -> None:
        trouble = None
        while not stopping.wait(MIN_PAUSE_SECONDS):
            wake.clear()
            try:
                moved = step()
            except Exception as error:
                is_expected = isinstance(error, (*node.NODE_ERRORS, SetupError))
                if node.describe(error) != trouble:
                    log.warning("%s: waiting, since %s", name, node.describe(error), exc_info=not is_expected)
                trouble = node.describe(error)
                stopping.wait(2 * IDLE_SECONDS)
                continue
            if trouble:
                log.warning("%s: working again", name)
            trouble = None
            if not moved:
                wake.wait(IDLE_SECONDS)

    platform.db.after_write.append(wake)
    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        wake.set()
        thread.join()
        platform.db.after_write.remove(wake)
