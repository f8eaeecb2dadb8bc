import threading
from dataclasses import replace

import pytest

from muhur.base.feature import Feature, Job
from muhur.base.settings import Settings
from muhur.runtime.features import FEATURES
from muhur.runtime.opening import open_platform
from muhur.runtime.worker import queue
from scripts.testbed.running import eventually


@pytest.mark.slow
def test_a_persons_job_runs_while_bulk_work_fills_its_own_slots(tmp_path):
    started, photos, may_end = [], [], threading.Event()

    def work_long(_platform, key):
        started.append(key)
        may_end.wait()

    bulk = Job("bulk", lambda *_: range(5), work_long, is_bulk=True)
    photo = Job("photo", lambda *_: photos, lambda _platform, key: photos.remove(key))
    with (
        open_platform(Settings(data_dir=tmp_path)) as platform,
        queue.job_queue(replace(platform, features=[Feature(jobs=[bulk, photo])]), "sample") as dispatcher,
    ):
        try:
            dispatcher.step()
            eventually(lambda: len(started) >= 2, "the bulk work")
            photos.append(7)
            dispatcher.step()
            eventually(lambda: not photos, "the photo")
            assert sorted(started) == [0, 1]
        finally:
            may_end.set()


def test_work_for_a_whole_town_or_bank_is_bulk_and_a_persons_is_not():
    is_bulk = {job.name: job.is_bulk for feature in FEATURES for job in feature.jobs}
    assert all(is_bulk[name] for name in ("plan_inspection", "choose_visits", "credit_run", "backtest", "close_period"))
    assert not any(is_bulk[name] for name in ("read_photo", "read_documents", "send_messages"))
