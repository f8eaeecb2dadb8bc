"""A server and the worker process that it starts."""

import json
import os
import signal
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from scripts.testbed.running import PATIENCE_SECONDS, eventually
from tests.bank import RECALCULATE
from tests.server import Server

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it finds processes in /proc")]


def status_of(pid):
    """The fields of /proc/PID/stat from the state on. None once the process has ended."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return None if fields[0] == "Z" else fields


def worker_of(server):
    """The child that has the database open."""
    children = [path for path in Path("/proc").glob("[0-9]*") if is_child(path.name, server.process.pid)]
    (worker,) = (path for path in children if any(file.resolve().name == "muhur.sqlite" for file in path.glob("fd/*")))
    return int(worker.name)


def is_child(pid, parent):
    return (fields := status_of(pid)) and int(fields[1]) == parent


def metric(api, name):
    samples = (
        sample for family in text_string_to_metric_families(api.get("/metrics").text) for sample in family.samples
    )
    return {sample.labels.get("worker"): sample.value for sample in samples if sample.name == name}


def test_a_server_replaces_a_worker_that_dies_and_leaves_none_behind(tmp_path):
    with Server(tmp_path / "data") as server, server.api() as api:
        first = worker_of(server)
        assert api.post(RECALCULATE, json={}).json()["scanned"] == 0
        assert api.post(RECALCULATE, json={}, headers={"Authorization": ""}).status_code == 401
        assert (metric(api, "muhur_workers"), list(metric(api, "muhur_requests_total"))) == ({None: 1}, ["server"])

        os.kill(first, signal.SIGSTOP)
        with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=PATIENCE_SECONDS)) as waiting:
            waiting.request("POST", RECALCULATE, "{}", dict(api.headers))
            assert api.get("/healthz").status_code == 200
            os.kill(first, signal.SIGKILL)
            assert json.load(waiting.getresponse())["code"] == "server_fault"
        server.says("The worker was ended by signal 9")
        eventually(lambda: metric(api, "muhur_workers") == {None: 0}, "the metrics to miss the worker")
        assert api.post(RECALCULATE, json={}).status_code == 200

        server.says(r'(?s)"Started\.".*"Started\."')
        assert [metric(api, "muhur_workers"), metric(api, "muhur_worker_restarts_total")] == [{None: 1}, {"server": 1}]
        second = worker_of(server)
        server.process.kill()
        eventually(lambda: status_of(second) is None, "the worker to end with its server")
