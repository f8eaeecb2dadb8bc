"""Backups, moves, old backups and rebuilding the chain's copy."""

import pytest
from sqlalchemy import delete, select, update

from muhur.base.database.base import Base
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.chain.models import ChainLog, Standing
from muhur.core.chain.startup import join
from muhur.core.ledger import epochs
from muhur.core.ledger.models import LedgerEntry
from muhur.runtime import server
from muhur.runtime.opening import open_platform
from muhur.shared.messages.models import Notification
from scripts.testbed.readings import report
from scripts.testbed.running import muhur
from scripts.testbed.s3 import s3_server
from scripts.testbed.wallet import Wallet
from scripts.testbed.world import LIRA
from tests import desks, visits
from tests.server import Server
from tests.world import World

pytestmark = pytest.mark.slow


def rows(world):
    with world.db.read() as session:
        tables = Base.metadata.sorted_tables
        return {table.name: session.execute(select(table).order_by(*table.primary_key)).all() for table in tables}


def files(world):
    return {name: world.platform.files.get(name) for name in world.platform.files.names()}


@pytest.fixture
def busy(world):
    """A hold, a verdict with its photo and debt, and an event."""
    inspector, citizen = visits.hire(world), visits.held_citizen(world)
    visits.inspect(world, inspector, citizen, 1130)
    desks.send(world.program())
    world.settle()
    return citizen


@pytest.fixture
def restored(world, command, cleanup, tmp_path, monkeypatch):
    """The world that a backup becomes, on the same chain."""

    def restore(backup, name, **settings):
        settings |= {"data_dir": tmp_path / name, "rpc_url": world.chain.public_url, "seal_seconds": 0}
        command("restore", backup, **settings)
        platform = cleanup.enter_context(open_platform(Settings(**settings)))
        platform.connected = join(platform.settings, platform.db, world.chain.public_url, world.chain.public_url)
        return World(platform, monkeypatch)

    return restore


@pytest.mark.sqlite_only
def test_an_installation_moves_to_postgresql_and_s3_and_back(
    world, busy, command, settings_of, restored, postgres, cleanup, tmp_path
):
    report = command("backup", tmp_path / "first", **settings_of(world))
    assert (report["entries"], report["files"]) == (len(world.all(LedgerEntry)), len(files(world)))
    stores = {
        "database_url": cleanup.enter_context(postgres.database()),
        "files_url": cleanup.enter_context(s3_server())[1],
    }
    moved = restored(tmp_path / "first", "moved", **stores)
    assert (rows(moved), files(moved)) == (rows(world), files(world))
    assert files(moved) and not (tmp_path / "moved" / "files").exists()

    desks.send(moved.program())
    moved.settle()
    assert moved.verify().replayed == 4

    command("backup", tmp_path / "second", **settings_of(moved), files_url=stores["files_url"])
    back = restored(tmp_path / "second", "back")
    assert (rows(back), files(back)) == (rows(moved), files(moved))


def test_an_old_backup_is_noticed_at_start_and_a_new_epoch_is_the_way_forward(
    world, command, settings_of, restored, tmp_path, keystore_of, password_file
):
    citizen = world.citizen()
    world.settle()
    command("backup", tmp_path / "old", **settings_of(world))
    report(world, citizen, 1092)
    world.settle()

    old = restored(tmp_path / "old", "restored")
    with (
        pytest.raises(SetupError, match=r"older than the last checkpoint.*open-epoch"),
        server.connected(old.platform, embed=False),
    ):
        pass
    checks = command("doctor", may_fail=True, **settings_of(old))["checks"]
    assert [check["check"] for check in checks if check["status"] == "failed"] == ["ledger"]

    admin = ("--keystore", keystore_of(world.admin.account))
    command(
        "chain", "open-epoch", "--reason", "Restored", *admin, **settings_of(old), keystore_password_file=password_file
    )
    with server.connected(old.platform, embed=False):
        desks.send(old.program())
        old.settle()
    assert (old.verify().epoch, old.verify().replayed) == (1, 1)
    assert old.program().get(f"/citizens/{citizen.id}").json()["held"] == str(250 * LIRA)


def test_a_thiefs_checkpoint_stops_sealing_but_not_a_restart(world):
    world.settle()
    epoch = world.chain.view("Ledger", "currentEpoch") + 1
    world.transact(world.admin, "Ledger", "openEpoch", "Sample")
    world.transact(Wallet(world.chain.oracle, world.chain.w3), "Ledger", "checkpoint", epoch, 10**6, b"\1" * 32, [])
    world.chain_work.step()
    assert "is not of this database" in str(epochs.foreign_checkpoint(world.chain, world.db))
    epochs.refuse_old_backup(world.chain, world.db)


def test_the_built_in_chain_is_backed_up_while_it_runs(tmp_path, command):
    with Server(tmp_path / "data", seal_seconds=0) as first:
        assert first.run("audit", "export", tmp_path / "export.jsonl").returncode == 0
        command("backup", tmp_path / "backup", data_dir=tmp_path / "data")
    command("restore", tmp_path / "backup", data_dir=tmp_path / "restored")
    checks = {check["check"]: check for check in command("doctor", data_dir=tmp_path / "restored")["checks"]}
    assert (checks["ledger"]["status"], first.ledger in checks["contracts"]["found"]) == ("ok", True)
    assert command("chain", "rebuild", data_dir=tmp_path / "restored")["changed"] == 0
    assert command("chain", "open-epoch", "--reason", "Sample", data_dir=tmp_path / "restored")["sent"]


def test_nothing_is_written_over_and_damage_is_noticed(world, command, settings_of, tmp_path):
    name, backup = world.platform.files.put(b"sample"), tmp_path / "backup"
    command("backup", backup, **settings_of(world))
    with pytest.raises(SetupError, match="needs a new or empty folder"):
        command("backup", backup, **settings_of(world))
    with pytest.raises(SetupError, match="never writes over"):
        command("restore", backup, **settings_of(world))
    for file, cause in [
        (backup / "files" / name[:2] / name, "only 0 of its 1 files are whole"),
        (backup / "database.sqlite", "is not as it was written"),
        (backup / "backup.json", "is damaged"),
    ]:
        whole = file.read_bytes()
        file.write_bytes(whole[:-1])
        with pytest.raises(SetupError, match=cause):
            command("restore", backup, data_dir=tmp_path / "new")
        file.write_bytes(whole)
    assert command("restore", backup, data_dir=tmp_path / "new")["files"] == 1
    failed = muhur(tmp_path / "other", "restore", tmp_path)
    assert (failed.returncode, failed.stderr.count("\n"), "not a finished backup" in failed.stderr) == (1, 1, True)


def test_rebuilding_mends_the_copy_and_decides_nothing_again(world, busy, command, settings_of):
    def state():
        logs = [(log.key, log.block_number, log.arguments) for log in world.all(ChainLog)]
        page = busy.read("/app/me/inspections")
        return logs, page, len(world.all(LedgerEntry)), len(world.all(Notification))

    before = state()
    with world.db.write() as session:
        session.execute(delete(ChainLog).where(ChainLog.event == "DebtRecorded"))
        is_theirs = (Standing.wallet == busy.wallet.address) & (Standing.contract == "DepositVault")
        session.execute(update(Standing).where(is_theirs).values(value={"deposit": 1}))
    assert command("chain", "rebuild", **settings_of(world))["changed"] == 2
    world.settle()
    assert state() == before
