import os
import signal
import sys
from contextlib import closing
from itertools import islice

import pytest

from muhur.base.refusals import SetupError
from muhur.runtime.worker import supervisor as supervising
from muhur.runtime.worker.supervisor import Supervisor, signals_on
from scripts.testbed.running import eventually

pytestmark = [
    pytest.mark.sqlite_only,
    pytest.mark.skipif(sys.platform != "linux", reason="only a fork has these mains"),
]


def note_a_wake(orders, signals):
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    folder = orders.recv().settings.data_dir
    orders.send(None)
    (folder / "woken").write_bytes(signals.recv(1))
    signal.pause()


def answer_and_then_hang(orders, signals):
    folder = orders.recv().settings.data_dir
    orders.send(None)
    for _ in islice(signals_on(signals), 30):
        pass
    (folder / "answered").touch()
    os.kill(os.getpid(), signal.SIGSTOP)


def hang(_orders, _signals):
    os.kill(os.getpid(), signal.SIGSTOP)


def refuse(orders, _signals):
    orders.recv()
    orders.send("the node is away")


def die(_orders, _signals):
    os._exit(3)


def test_a_write_in_the_server_wakes_its_worker(world):
    woken = world.platform.settings.data_dir / "woken"
    with closing(Supervisor(note_a_wake)) as supervisor, supervisor.running(world.platform, "sample"):
        assert not woken.exists()
        with world.db.write():
            pass
        eventually(lambda: woken.exists() and woken.read_bytes(), "the wake")


@pytest.mark.parametrize(("main", "cause"), [(refuse, "the node is away"), (die, "ended with status 3 as it started")])
def test_a_first_worker_that_cannot_start_stops_the_server_with_the_cause(world, main, cause):
    with pytest.raises(SetupError, match=cause), Supervisor(main).running(world.platform, "sample"):
        pytest.fail("the server went on")


def test_a_worker_is_killed_once_it_hangs_and_not_while_it_answers(world, monkeypatch, caplog):
    monkeypatch.setattr(supervising, "ASK_SECONDS", 0.05)
    monkeypatch.setattr(supervising, "MOST_UNANSWERED", 20)
    monkeypatch.setattr(supervising.presence, "leave", lambda *_: sys.exit("about to start another"))
    with pytest.raises(SystemExit), (supervisor := Supervisor(answer_and_then_hang)).running(world.platform, "sample"):
        supervisor.watch()
    assert (world.platform.settings.data_dir / "answered").exists()
    assert "The worker gave no sign of life for 1 s, and was killed; starting it again" in caplog.text


def test_a_worker_that_hangs_as_it_starts_is_killed(world, monkeypatch):
    monkeypatch.setattr(supervising, "ASK_SECONDS", 0.01)
    with (
        pytest.raises(SetupError, match="was killed as it started"),
        Supervisor(hang).running(world.platform, "sample"),
    ):
        pytest.fail("the server went on")
