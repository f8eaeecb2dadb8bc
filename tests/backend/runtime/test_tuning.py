import json
import re
import signal
import subprocess
import sys
from itertools import permutations

import pytest

from muhur.base.settings import Settings
from muhur.runtime import tuning
from muhur.runtime.opening import open_platform
from scripts.testbed.running import PATIENCE_SECONDS, environment

REPORTING = """
import atexit, gc, json
before = gc.get_threshold()[0]
atexit.register(lambda: print(json.dumps([before, gc.get_threshold()[0]])))
from muhur.cli import main
main()
"""


@pytest.fixture
def platform(tmp_path):
    with open_platform(Settings(data_dir=tmp_path)) as platform:
        yield platform


def routers_of(platform):
    return [router for feature in platform.features for router in feature.routers]


def test_events_and_payments_are_the_first_routes_tried(platform):
    routers = routers_of(platform)
    ordered = tuning.deciding_first(routers, platform.timed_routes)
    assert [router.routes[0].path for router in ordered[:2]] == ["/events", "/payments/evaluate"]
    assert sorted(map(id, ordered)) == sorted(map(id, routers))
    assert list(map(id, tuning.deciding_first(routers, ()))) == list(map(id, routers))


def test_the_order_of_routers_cannot_change_which_route_answers(platform):
    clashes = [
        (route.path, other.path)
        for first, second in permutations(routers_of(platform), 2)
        for route in first.routes
        for other in second.routes
        if route.methods & other.methods and route.path_regex.match(re.sub(r"\{[^}]+\}", "1", other.path))
    ]
    assert clashes == []


@pytest.mark.slow
@pytest.mark.usefixtures("platform")
def test_the_server_collects_garbage_less_often(tmp_path):
    arguments = [sys.executable, "-c", REPORTING, "serve", "--port", "0"]
    with subprocess.Popen(arguments, env=environment(tmp_path), stdout=subprocess.PIPE, text=True) as process:
        assert " is at " in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        last_line = process.stdout.read().splitlines()[-1]
        assert process.wait(PATIENCE_SECONDS) == 0
    default_threshold, threshold = json.loads(last_line)
    assert threshold >= 5 * default_threshold
