"""The commands, as processes."""

import json
import socket
from urllib.parse import urlsplit

import pytest

from muhur.base.settings import Settings
from muhur.runtime.demo.cast import Cast
from muhur.runtime.opening import open_platform
from scripts.testbed.readings import photo
from scripts.testbed.running import eventually, muhur
from tests.server import Server

pytestmark = pytest.mark.slow

CITIZEN = {"name": "Sample", "wallet": "0x" + "ab" * 20, "serial": "70412288", "first_index": 90}


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def send_and_confirm(api, m3):
    reading = f"/readings/{api.post('/citizens/1/readings', files={'photo': photo(m3, '70412288', m3)}).json()['id']}"
    eventually(lambda: api.get(reading).json()["state"] != "reading")
    assert api.post(f"{reading}/figure", json={"m3": m3}).json()["state"] == "counted"


def exported(server, file):
    assert server.run("audit", "export", file).returncode == 0
    return json.loads(server.verify(file, "--json").stdout)


def test_a_server_stops_cleanly_and_a_restart_finds_everything(tmp_path):
    data, export = tmp_path / "data", tmp_path / "export.jsonl"
    with Server(data, seal_seconds=0) as first, first.api() as api:
        assert api.post("/citizens", json=CITIZEN).status_code == 201
        send_and_confirm(api, 105)
        assert exported(first, export)["replayed"] == 1
        assert "already running" in muhur(data, "serve", "--port", "0").stderr
    assert (first.process.exitcode, is_listening(first.chain["rpc_url"])) == (0, False)
    assert "Traceback" not in first.output and '"Stopped."' in first.output

    with Server(data, seal_seconds=0) as second:
        assert (second.chain, second.verify(export).stdout[:6]) == (first.chain, "VALID.")
        with second.api() as api:
            api.post("/citizens/1/readings", files={"photo": photo(106, "70412288", 2)})
        second.process.kill()
    with Server(data, seal_seconds=0) as third, third.api() as api:
        eventually(lambda: api.get("/readings/2").json()["state"] == "confirm")
        api.post("/readings/2/figure", json={"m3": 106})
        assert exported(third, export)["replayed"] == 2
        export.write_text(export.read_text().replace('"index":106', '"index":6'))
        failed = third.verify(export)
        assert (failed.returncode, failed.stderr.count("\n")) == (1, 1)
        assert "its facts were changed" in failed.stderr

    refused = muhur(data, "demo", "--port", "0")
    assert (refused.returncode, "holds real data" in refused.stderr) == (1, True)


def test_a_server_refuses_the_demos_folder(tmp_path):
    with open_platform(Settings(data_dir=tmp_path)) as platform, platform.db.write() as session:
        Cast().store(session)
    assert "the demo's data" in muhur(tmp_path, "serve", "--port", "0").stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        (["audit", "export", "out.jsonl"], {}, "there is no database in"),
        (["serve"], {"timezone": "Mars/Olympus"}, "MUHUR_TIMEZONE"),
        (["import", "readings", "absent.csv"], {}, "absent.csv: No such file"),
        (["verify", "absent.json", "--rpc", "http://127.0.0.1:1", "--ledger", "0x12"], {}, "--ledger takes an address"),
    ],
)
def test_a_failure_is_one_line_that_names_the_cause(tmp_path, arguments, settings, cause):
    result = muhur(tmp_path / "data", *arguments, **settings)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert cause in result.stderr
