"""The file store on S3, and a disk that fills up."""

import resource
import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest

from muhur.base.files import DiskFull, FileStore, FilesUnavailable
from muhur.desks.water.readings.models import Reading
from scripts.testbed.readings import upload
from scripts.testbed.running import eventually
from scripts.testbed.s3 import s3_server
from tests import desks, visits
from tests.server import Server

pytestmark = pytest.mark.slow

CITIZEN = {"name": "Sample", "wallet": "0x" + "ab" * 20, "serial": "70412288", "first_index": 90}


def test_photos_live_in_s3_and_its_absence_loses_nothing(world):
    citizen, photo = world.citizen(deposit=0), visits.snapshot()["photo"][1]
    with s3_server() as (server, url):
        world.platform.files = store = FileStore(url)
        assert upload(citizen, photo).is_success
        world.run_jobs()
        (reading,) = world.all(Reading)
        assert FileStore(url).get(reading.photo) == photo
        assert citizen.get(f"{reading.page}/photo").content == store.get(reading.preview)
        assert set(store.names()) == {reading.photo, reading.preview}
        for _ in range(2):
            store.remove(reading.photo)
        with pytest.raises(FileNotFoundError):
            store.get(reading.photo)
        with pytest.raises(FilesUnavailable):
            FileStore("s3://no-such-bucket").put(photo)

        server.stop()
        world.platform.files = FileStore(url)
        assert upload(citizen, photo + b"\0").json()["code"] == "files_unavailable"
    assert len(world.all(Reading)) == 1


@pytest.fixture
def small_disk(tmp_path):
    """A folder, and a way to leave a process no room in it: a real file system where we may mount one."""
    (folder := tmp_path / "disk").mkdir()
    is_mounted = not subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder], capture_output=True
    ).returncode

    @contextmanager
    def full(process):
        if is_mounted:
            with pytest.raises(OSError, match="No space left"), (folder / "filler").open("wb", 0) as filler:
                while True:
                    filler.write(bytes(2**20))
            with pytest.raises(DiskFull):
                FileStore(str(folder)).put(bytes(2**20))
            yield
            (folder / "filler").unlink()
        else:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
            yield
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)

    yield folder, full
    if is_mounted:
        subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_gives_an_error_and_corrupts_nothing(small_disk, tmp_path):
    folder, full = small_disk
    taken, export = [], tmp_path / "export.jsonl"
    with Server(folder / "data", seal_seconds=0) as server, server.api() as api:
        assert api.post("/citizens", json=CITIZEN).is_success
        with full(server.process):
            refused = api.post("/citizens/1/readings", files=visits.snapshot())
            assert refused.json()["code"] in ("disk_full", "database_unavailable")
            # SQLite writes on for as long as its log has room to reuse.
            while (answer := api.post("/events", json=(event := desks.event()))).is_success:
                taken.append(event["event_id"])
            assert answer.status_code in (503, 507)
            assert api.get("/citizens/1").is_success

        assert api.post("/events", json=event).is_success
        assert api.post("/citizens/1/readings", files=visits.snapshot()).json()["id"] == 1
        eventually(lambda: api.get("/readings/1").json()["state"] == "review")
        assert server.run("audit", "export", export).returncode == 0
        assert server.verify(export).stdout.startswith("VALID")
    with closing(sqlite3.connect(folder / "data" / "muhur.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert [row[0] for row in database.execute("SELECT reference FROM events ORDER BY id")] == [
            *taken,
            event["event_id"],
        ]
    assert not list(folder.rglob("*.partial"))
