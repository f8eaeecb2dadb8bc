import os
import signal
import sys
from contextlib import closing

import pytest

from muhur.base.refusals import SetupError
from muhur.runtime.worker.supervisor import Supervisor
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
