"""Jobs and schedules, on DBOS. There is one DBOS in a process."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from dbos import DBOS, SetEnqueueOptions
from dbos import error as dbos_errors

from muhur.platform import Platform

QUEUE = "jobs"
# DBOS resumes only the work of its own version. These workflows only look a job up by name, so any release can.
WORKFLOW_VERSION = "1"
OFFER_AGAIN_SECONDS = 30

_running: list[Platform] = []


@DBOS.workflow(name="job")
def _job(name: str, record_id: int) -> None:
    (platform,) = _running
    job = next(job for feature in platform.features for job in feature.jobs if job.name == name)
    job.run(platform, record_id)


@DBOS.workflow(name="schedule")
def _schedule(_due: datetime | None, name: str) -> None:
    (platform,) = _running
    next(item for feature in platform.features for item in feature.schedules if item.name == name).run(platform)


class Dispatcher:
    """Hands DBOS the jobs that rows call for. One that fails is still due, and is offered again."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._offered: dict[tuple[str, int], float] = {}

    def step(self) -> bool:
        with self._platform.db.read() as session:
            jobs = [job for feature in self._platform.features for job in feature.jobs]
            due = [(job.name, record_id) for job in jobs for record_id in job.due(session)]
        now = time.monotonic()
        self._offered = {key: at for key in due if (at := self._offered.get(key)) and now - at < OFFER_AGAIN_SECONDS}
        for name, record_id in due:
            if (name, record_id) not in self._offered:
                _enqueue(f"{name}:{record_id}", _job, name, record_id)
                self._offered[name, record_id] = now
        return False


def _enqueue(key: str, workflow: object, *arguments: object) -> None:
    try:
        with SetEnqueueOptions(deduplication_id=key):
            DBOS.enqueue_workflow(QUEUE, workflow, *arguments)  # type: ignore[arg-type]
    except dbos_errors.DBOSQueueDeduplicatedError:
        return
    DBOS.wake_queue(QUEUE)


@contextmanager
def job_queue(platform: Platform, worker_id: str) -> Iterator[Dispatcher]:
    settings = platform.settings
    own_file = f"sqlite:///{settings.data_dir.absolute() / 'jobs.sqlite'}"
    _running.append(platform)
    DBOS(
        config={
            "name": "muhur",
            "system_database_url": own_file if platform.db.is_sqlite else settings.database,
            "application_version": WORKFLOW_VERSION,
            "executor_id": worker_id,
            "log_level": logging.getLevelName(logging.ERROR),
        }
    )
    try:
        DBOS.launch()
        DBOS.register_queue(QUEUE, worker_concurrency=2, polling_interval_sec=0.5)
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
            _enqueue(schedule.name, _schedule, None, schedule.name)
        yield Dispatcher(platform)
    finally:
        DBOS.destroy(workflow_completion_timeout_sec=10)
        _running.clear()
