"""Jobs and schedules, on DBOS. There is one DBOS in a process."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from dbos import DBOS, SetEnqueueOptions
from dbos import error as dbos_errors

from muhur.base import clock, metrics
from muhur.base.platform import Platform
from muhur.runtime.worker import presence

log = logging.getLogger(__name__)

QUEUE, BULK_QUEUE = "jobs", "bulk"
SLOTS = {QUEUE: 2, BULK_QUEUE: 2}
"""How many jobs of each queue a process runs at a time. Bulk work has its own slots, so nobody waits behind it."""
# DBOS resumes only work of its own version, so the version is fixed. These workflows only look a job up by name, so any
# release can resume them.
WORKFLOW_VERSION = "1"
OFFER_AGAIN_SECONDS = 30
SCHEDULE_PAUSES = (5, 30, 120)
"""The seconds before each retry of a failed schedule. Unlike a job, a schedule has no due row to bring it back."""
TIDY_SECONDS = 5
KEPT = timedelta(days=1)
"""How long DBOS remembers a finished job. For that long, a schedule cannot fire twice for the same time."""

_running: list[Platform] = []
_stopping = threading.Event()


@DBOS.workflow(name="job")
def _job(name: str, record_id: int) -> None:
    (platform,) = _running
    job = next(job for feature in platform.features for job in feature.jobs if job.name == name)
    with _reported(name, job.timed_as):
        job.run(platform, record_id)


@DBOS.workflow(name="schedule")
def _schedule(_due: datetime | None, name: str) -> None:
    (platform,) = _running
    schedule = next(item for feature in platform.features for item in feature.schedules if item.name == name)
    for pause in (*SCHEDULE_PAUSES, 0):
        with _reported(name):
            return schedule.run(platform)
        if _stopping.wait(pause):
            break
    return None


@contextmanager
def _reported(name: str, timed_as: str | None = None) -> Iterator[None]:
    """Log a job's exception and do not raise it. DBOS would store its message, which can hold personal data."""
    try:
        with metrics.job(name, timed_as):
            yield
    except Exception:
        log.exception("%s failed.", name)


class Dispatcher:
    """Gives DBOS the jobs that are due. A job that fails stays due, and is offered again."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._offered: dict[tuple[str, int], float] = {}
        self._tidied_at = float("-inf")

    def step(self) -> bool:
        if time.monotonic() - self._tidied_at > TIDY_SECONDS:
            self._tidied_at = time.monotonic()
            self._take_over()
            _forget_finished()
        with self._platform.db.read() as session:
            jobs = [job for feature in self._platform.features for job in feature.jobs]
            queues = {job.name: BULK_QUEUE if job.is_bulk else QUEUE for job in jobs}
            due = [(job.name, record_id) for job in jobs for record_id in job.due(self._platform, session)]
        now = time.monotonic()
        self._offered = {key: at for key in due if (at := self._offered.get(key)) and now - at < OFFER_AGAIN_SECONDS}
        for name, record_id in due:
            if (name, record_id) not in self._offered:
                _enqueue(queues[name], f"{name}:{record_id}", _job, name, record_id)
                self._offered[name, record_id] = now
        # DBOS would notice a new job, or a slot that has become free, only at its next poll.
        for queue in {queues[name] for name, _ in due}:
            DBOS.wake_queue(queue)
        return False

    def _take_over(self) -> None:
        """Take over dead workers' jobs.

        DBOS itself would wait for a process of the same name, which may never return.
        """
        running = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        with self._platform.db.read() as session:
            alive = {worker.id for worker in presence.alive(session)}
        for dead in {each.executor_id for each in running} - alive - {self._platform.worker_id}:
            if dead is not None and (jobs := DBOS.recover_workflows([dead])):
                log.info("Taking over %s jobs from %s.", len(jobs), dead)


def _forget_finished() -> None:
    finished = DBOS.list_workflows(
        status=["SUCCESS", "ERROR", "CANCELLED"],
        end_time=(clock.now() - KEPT).isoformat(),
        limit=1000,
        load_input=False,
        load_output=False,
    )
    if finished:
        DBOS.delete_workflows([each.workflow_id for each in finished])


def _enqueue(queue: str, key: str, workflow: object, *arguments: object) -> None:
    with suppress(dbos_errors.DBOSQueueDeduplicatedError), SetEnqueueOptions(deduplication_id=key):
        DBOS.enqueue_workflow(queue, workflow, *arguments)  # type: ignore[arg-type]


@contextmanager
def job_queue(platform: Platform, worker_id: str) -> Iterator[Dispatcher]:
    settings = platform.settings
    own_file = f"sqlite:///{settings.data_dir.absolute() / 'jobs.sqlite'}"
    _running.append(platform)
    _stopping.clear()
    DBOS(
        config={
            "name": "muhur",
            "system_database_url": own_file if platform.db.is_sqlite else settings.database,
            # On PostgreSQL it shares the process's pool, with its limits and its way with a pooler.
            "system_database_engine": None if platform.db.is_sqlite else platform.db.engine,
            "application_version": WORKFLOW_VERSION,
            "executor_id": worker_id,
            "log_level": logging.getLevelName(logging.ERROR),
        }
    )
    try:
        DBOS.launch()
        for queue, slots in SLOTS.items():
            DBOS.register_queue(queue, worker_concurrency=slots, polling_interval_sec=0.5)
        schedules = [schedule for feature in platform.features for schedule in feature.schedules]
        DBOS.apply_schedules(
            [
                {
                    "schedule_name": schedule.name,
                    "workflow_fn": _schedule,
                    "schedule": schedule.cron,
                    "context": schedule.name,
                    "cron_timezone": settings.timezone.key,
                }
                for schedule in schedules
            ]
        )
        for schedule in schedules:
            _enqueue(BULK_QUEUE, schedule.name, _schedule, None, schedule.name)
        yield Dispatcher(platform)
    finally:
        _stopping.set()
        DBOS.destroy(workflow_completion_timeout_sec=10)
        _running.clear()
