"""Each `once` is a new watcher on the same folder, so every step here also saves and resumes."""

import json
import re
from dataclasses import asdict

import pytest
from sqlalchemy import delete
from standardwebhooks import Webhook

from muhur.base.roles import COMMAND_LINE
from muhur.core.access.models import Staff
from muhur.core.chain import outbox
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision, LedgerEntry, TreeNode
from muhur.office.audit import export_api
from muhur.office.audit.watching import cache
from muhur.office.audit.watching.notices import Exit
from muhur.office.audit.watching.troubles import FolderInUse, WrongFolder, WrongLedger
from muhur.office.audit.watching.webhook import Receiver
from muhur.office.erasure import service as erasure
from scripts.testbed import forking
from scripts.testbed.running import environment, eventually, muhur
from scripts.testbed.world import LIRA
from tests.desks import send
from tests.visits import held_citizen, hire, inspect
from tests.watched import Watched

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

FINE = Exit.FINE, []
SECRET = "whsec_c2FtcGxlIHNlY3JldCBvZiBhIHRlc3Q="


@pytest.fixture
def watched(world, deployed, tmp_path):
    with Watched(world, deployed[0], tmp_path / "watch") as watched:
        world.settle()
        yield watched


def seal(world, subject="staff:1"):
    """One more entry, and a checkpoint. Returns the entry's index."""
    with world.db.write() as session:
        decisions.append(session, "staff.password", subject, {}, {"note": subject})
    world.settle()
    return world.all(LedgerEntry)[-1].position


def without_facts(line):
    return {name: line[name] for name in ("index", "leaf", "envelope")}


def has_rebuilt(watched):
    return any(each.code == "rebuilding" for each in watched.said)


def test_a_watcher_resumed_after_every_step_reaches_the_report_of_one_verify(world, watched, monkeypatch):
    monkeypatch.setattr(export_api, "MOST_LINES", 5)
    program, inspector, held = world.program(), hire(world), []
    for step in (
        lambda: send(program),
        lambda: held.append(held_citizen(world, confirms=True)),
        lambda: send(program, "10:00:05"),
        lambda: inspect(world, inspector, held[0], 1300),
    ):
        before = len(watched.lines()) if watched.copy.exists() else 0
        step()
        world.settle()
        watched.asked.clear()
        assert watched.once() == FINE and not has_rebuilt(watched)
        assert watched.asked[0].startswith(f"/ledger/export?start={before}&")
    assert asdict(watched.report) == asdict(world.verify()) == asdict(watched.verify_copy())
    assert watched.report.reconciled == {"debt": 1, "hold": 1, "verdict": 1}
    assert watched.copy.read_bytes() == world.export().read_bytes()


def test_the_state_is_only_a_cache(world, watched, monkeypatch):
    assert watched.once() == FINE
    whole, [state] = watched.copy.read_bytes(), watched.folder.glob("state-*")
    for spoil in (
        state.unlink,
        lambda: state.write_bytes(state.read_bytes()[:5000]),
        lambda: monkeypatch.setattr(cache, "code_version", lambda: "newer"),
    ):
        spoil()
        watched.asked.clear()
        assert watched.once() == FINE and has_rebuilt(watched)
        assert watched.copy.read_bytes() == whole and "start=0&" not in str(watched.asked)
    assert not state.exists()

    watched.copy.write_bytes(damaged := whole.replace(b'"salt":"', b'"salt":"00', 1))
    assert watched.once() == FINE and "fetched again" in watched.text("copy_damaged")
    assert (watched.copy.read_bytes(), (watched.folder / "kept-1-damaged.jsonl").read_bytes()) == (whole, damaged)


def test_a_crash_while_the_copy_grows_costs_no_new_start(world, watched):
    assert watched.once() == FINE
    [state] = watched.folder.glob("state-*")
    older = state.read_bytes()
    seal(world)
    assert watched.once() == FINE
    state.write_bytes(older)
    watched.copy.write_bytes(watched.copy.read_bytes() + b'{"index":')
    assert watched.once() == FINE and not has_rebuilt(watched)
    assert watched.copy.read_bytes() == world.export().read_bytes() and watched.report == world.verify()


def test_a_folder_serves_one_watcher_of_one_ledger(world, watched, tmp_path):
    with pytest.raises(WrongLedger, match="there is no contract"):
        watched.once(ledger=world.admin.address)
    with watched.watcher() as first:
        assert first.round() == Exit.FINE
        with pytest.raises(FolderInUse):
            watched.once()
        first.journal.note("identity", {**first.journal.noted("identity"), "deployed_at": 1})
    with pytest.raises(WrongFolder, match="another chain"):
        watched.once()
    with pytest.raises(WrongFolder, match=f"belongs to the ledger {watched.ledger}"):
        watched.once(ledger=world.admin.address)
    with pytest.raises(WrongFolder, match="not empty"):
        watched.once(folder=tmp_path)


def test_an_erasure_is_awaited_and_then_carried_out_in_the_copy(world, watched):
    program = world.program()
    send(program)
    world.settle()
    assert watched.once() == FINE
    send(program, "10:00:05")
    world.settle()
    first, second = (each.entry.position for each in world.all(Decision, Decision.kind == "event"))
    salt = watched.lines()[first]["facts"]["salt"].encode()

    assert program.post("/users/U1/erasure").json()["entries"] == 2
    assert watched.once() == FINE and f"entry {second} without its facts" in watched.text("not_sealed_yet")
    assert len(watched.lines()) == second
    world.settle()
    assert watched.once() == FINE and "of 1 entries" in watched.text("erased")
    assert watched.copy.read_bytes() == world.export().read_bytes() and watched.verify_copy().erased == 2
    assert not any(salt in file.read_bytes() for file in watched.folder.iterdir())
    seal(world)
    assert watched.once() == FINE and not has_rebuilt(watched)


def test_an_erasure_under_an_open_hold_is_a_fault_and_its_evidence_stays(world, watched, monkeypatch):
    citizen = held_citizen(world)
    assert watched.once() == FINE
    before = watched.lines()
    monkeypatch.setattr(erasure, "open_matters", lambda *_: [])
    with world.db.write() as session:
        erasure.erase(world.platform, session, citizen.id, COMMAND_LINE, None)
    world.settle()
    assert watched.once() == (Exit.FAULT, ["fault not_valid"])
    assert f"while its hold, on {citizen.address}, was open" in watched.text("not_valid")
    next(watched.folder.glob("state-*")).unlink()
    assert watched.once() == (Exit.FAULT, [])
    assert watched.lines()[: len(before)] == before


def test_lines_that_are_not_what_was_sealed_are_a_fault_and_the_watcher_goes_on(world, watched):
    def with_other_facts(line):
        return {**line, "facts": {**line["facts"], "value": {}}}

    def as_the_first(line):
        return {**watched.lines()[0], "index": line["index"]}

    for spoil, code, cause in (
        (with_other_facts, "not_what_was_sealed", "its facts were changed"),
        (as_the_first, "not_what_was_sealed", "another root"),
        (lambda line: {**line, "extra": 1}, "not_what_was_sealed", "not in the ledger format"),
        (lambda line: None, "checkpoint_not_backed", "it has no entry"),
    ):
        bad = seal(world)
        watched.tamper = lambda line, bad=bad, spoil=spoil: spoil(line) if line["index"] == bad else line
        assert watched.once() == (Exit.FAULT, [f"fault {code}"]) and cause in watched.text(code)
        assert watched.report.size == len(watched.lines()) == bad

    with watched.watcher() as watcher:
        assert watcher.journal.acknowledge() == 4
        assert watcher.round() == Exit.NOT_CHECKED
        watched.tamper = None
        assert (watcher.round(), watcher.report.size) == (Exit.FINE, bad + 1)
    watched.tamper = lambda line: None
    assert watched.once() == (Exit.FAULT, ["fault checkpoint_not_backed"])
    assert f"no longer gives entry {bad}" in watched.text("checkpoint_not_backed")


def test_facts_that_stay_withheld_are_a_fault(world, watched):
    hidden = seal(world)
    watched.tamper = lambda line: without_facts(line) if line["index"] == hidden else line
    assert watched.once() == FINE
    world.travel(minutes=61)
    assert watched.once() == (Exit.FAULT, ["fault facts_withheld"])
    assert watched.said[-1].entries == [hidden]


def test_a_reorg_is_no_alarm_while_the_service_seals_the_same_again(world, watched):
    fork = world.rpc("evm_snapshot")
    last = seal(world)
    with watched.watcher() as watcher:
        assert watcher.round() == Exit.FINE
        world.rpc("evm_revert", fork)
        world.rpc("anvil_mine", 3)
        watcher.round()
        assert has_rebuilt(watched) and f"now seals only {last}" in watched.text("not_sealed_yet")
        world.settle()
        assert watcher.round() == Exit.FINE and asdict(watcher.report) == asdict(world.verify())


@pytest.mark.parametrize("others", [0, 4], ids=["shorter", "longer"])
def test_a_new_epoch_is_followed_and_one_that_drops_entries_is_a_fault(world, watched, others):
    assert watched.once() == FINE
    world.transact(world.admin, "Ledger", "openEpoch", "the key was stolen")
    assert watched.once() == FINE and watched.report.epoch == 0
    dropped = seal(world, "staff:dropped")
    size = seal(world, "staff:dropped too") + 1
    assert watched.once() == FINE and (watched.report.epoch, watched.report.size) == (1, size)
    old = watched.copy.read_bytes()

    with world.db.write() as session:
        session.execute(delete(LedgerEntry).where(LedgerEntry.position >= dropped))
        session.execute(delete(TreeNode).where((TreeNode.position + 1).op("<<")(TreeNode.level) > dropped))
        for _ in range(others):
            decisions.append(session, "staff.password", "staff:other", {}, {})
    world.transact(world.admin, "Ledger", "openEpoch", "an old backup")
    world.settle()
    assert watched.once() == (Exit.FAULT, ["fault history_changed", "finding lost_history"])
    assert f"2 of the {size} entries that were sealed before, from entry {dropped} on" in watched.text(
        "history_changed"
    )
    assert (watched.folder / f"kept-1-epoch-1-size-{size}.jsonl").read_bytes() == old
    assert watched.copy.read_bytes() == world.export().read_bytes()
    assert (len(watched.lines()) > size) == bool(others) and watched.once() == (Exit.FAULT, [])


def test_a_stall_and_its_end_are_each_reported_once(world, watched):
    assert watched.once(key="mk_unknown") == (Exit.NOT_CHECKED, [])
    assert "does not know the key" in watched.text("service_away")
    world.travel(minutes=16)
    watched.answer, watched.asked = (307, {"Location": f"{watched.url}/elsewhere"}), []
    assert watched.once() == (Exit.STALLED, ["stalled service_away"])
    assert watched.once() == (Exit.STALLED, []) and "elsewhere" not in str(watched.asked)
    watched.answer = None
    assert watched.once() == (Exit.FINE, ["recovered service_away"])

    watched.webhook_status = 503
    assert watched.once(rpc=f"{watched.url}/a-secret", away_minutes=0) == (Exit.STALLED, ["stalled node_away"])
    assert "a-secret" not in str(watched.said)
    world.travel(hours=24)
    assert watched.once() == (Exit.STALLED, ["stalled no_checkpoint", "recovered node_away"])
    seal(world)
    assert watched.once() == (Exit.FINE, ["recovered no_checkpoint"])


def test_a_deed_with_no_entry_is_posted_until_it_arrives_signed_and_with_no_facts(world, watched):
    victim, receiver = world.citizen().address, Receiver(f"{watched.url}/alarms", SECRET)
    with world.db.write() as session:
        outbox.order(session, "DepositVault", "slashDeposit", victim, 7 * LIRA)
    world.settle()
    watched.webhook_status = 500
    assert watched.once(webhook=receiver) == (Exit.FAULT, ["fault not_valid"])
    assert "HTTP 500" in watched.text("webhook_failed")
    transaction = re.search(f"on {victim}, in transaction (.*), has no entry", watched.text("not_valid"))[1]
    watched.webhook_status = 204
    assert watched.once(webhook=receiver) == watched.once(webhook=receiver) == (Exit.FAULT, [])

    (failed, _), (headers, body) = watched.posted
    sent = Webhook(SECRET).verify(body, headers)
    assert failed["webhook-id"] == headers["webhook-id"] and sent["type"] == "watch.fault"
    assert sent["data"] == {"ledger": watched.ledger, "code": "not_valid", "entries": [], "transaction": transaction}


def test_the_command_tells_a_finding_from_a_mistake_and_stops_cleanly(world, watched, tmp_path):
    nowhere, output = tmp_path / "no installation", tmp_path / "output"
    command = ["watch", watched.url, "--rpc", watched.rpc, "--ledger", watched.ledger, "--folder", str(watched.folder)]
    assert muhur(nowhere, *command, "--no-such-option").returncode == 4
    keyless = muhur(nowhere, *command, "--once")
    assert keyless.returncode == 4 and "MUHUR_WATCH_KEY" in keyless.stderr

    running = forking.start(command, environment(nowhere, watch_key=watched.key), output, output)
    try:
        eventually(lambda: not running.is_alive() or (output.exists() and "INFO checked" in output.read_text()))
        running.terminate()
        running.join(60)
    finally:
        running.kill()
    assert running.exitcode == 0 and "Traceback" not in output.read_text()

    world.staff("arbiter", "appeals")
    [arbiter] = [each.wallet for each in world.all(Staff) if each.wallet]
    world.transact(world.admin, "DepositVault", "grantRole", bytes(32), arbiter)
    found = muhur(nowhere, *command, "--exit-on-alarm", "--json", watch_key=watched.key)
    lines = [json.loads(line) for line in found.stdout.splitlines()]
    assert found.returncode == 2 and [line["code"] for line in lines] == ["checked", "role_conflict", "ended"]
    seen = muhur(nowhere, *command, "--once", "--show-open", "--acknowledge", watch_key=watched.key)
    assert seen.returncode == 0 and "FINDING role_conflict" in seen.stdout and not nowhere.exists()
