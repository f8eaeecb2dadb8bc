"""The verifier against a real chain, with honest files and with changed ones."""

import json
import time
from hashlib import sha256

import pytest
from web3.exceptions import Web3RPCError

from muhur.core.chain import outbox
from muhur.core.ledger import policies, proofs
from muhur.core.ledger.models import Decision
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.ledger import entry, files, verifier
from muhur_oracle.ledger.history import IncompleteLogs
from muhur_oracle.ledger.report import VerificationError
from scripts.testbed.readings import report
from scripts.testbed.wallet import Wallet

pytestmark = pytest.mark.slow


@pytest.fixture
def citizen(world):
    citizen = world.citizen()
    world.settle()
    report(world, citizen, 1105)
    world.travel(days=30)
    report(world, citizen, 1107)
    world.settle()
    return citizen


@pytest.fixture
def receipt(world, citizen):
    return citizen.get(f"/app/me/decisions/{world.all(Decision)[-1].id}/receipt").text


def check(world, text, encoding="utf-8", **options):
    path = world.platform.settings.data_dir / "checked"
    path.write_text(text, encoding=encoding)
    if found := files.read_receipt(path):
        return verifier.verify_receipt(found, world.anchors)
    return verifier.verify_export(files.read_export(path), world.anchors, **options)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def test_an_honest_export_and_receipt_verify_and_replay(world, receipt):
    export = world.verify()
    assert (export.checkpoints, export.replayed, export.not_replayed) == (2, 2, 0)
    assert check(world, receipt).replayed == 1


@pytest.mark.sqlite_only
def test_files_verify_as_editors_and_shells_save_them(world, receipt):
    export = world.export().read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        assert check(world, export.replace("\n", "\r\n") + "\r\n", encoding).replayed == 2
        assert check(world, json.dumps(json.loads(receipt), sort_keys=True), encoding).replayed == 1


@pytest.mark.sqlite_only
def test_a_changed_export_fails_and_names_the_entry(world, citizen):
    text = world.export().read_text()
    *head, before, last = lines = text.splitlines(keepends=True)
    end = len(lines) - 1
    for forged, cause in [
        (changed(text, '"level":"critical"', '"level":"normal"'), f"entry {end} was changed"),
        (changed(text, '"index":1107,"wheels"', '"index":8,"wheels"'), f"entry {end}: its facts were changed"),
        (changed(text, '"points":40', '"points":4'), f"entry {end}: its reasons were changed"),
        ("".join([*head, last]), f"entry {end} stands where entry {end - 1} should"),
        ("".join([*head, last, before]), "removed, doubled or moved"),
        ("".join([*lines, last]), "removed, doubled or moved"),
        ("".join(lines[:-1]), f"entry {end} is missing"),
        (text[:-40], f"line {end + 1} is not valid JSON"),
        ("", "the export is empty"),
        ("[" * 500_000, "nested too deeply"),
        (changed(text, '{"index":0,', '{"note":"fine","index":0,'), "line 1 is not in the ledger format: 'note'"),
        (changed(text, '"score":70', '"score":0,"score":70'), "the same key twice"),
        (changed(text, '"score":70', '"score":70.0'), "not a whole number"),
        (changed(text, '"format":1', '"format":true'), "format|changed"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            check(world, forged)


@pytest.mark.sqlite_only
def test_a_forger_who_mends_the_hashes_and_numbers_still_meets_the_checkpoint(world, citizen):
    *head, before, last = map(json.loads, world.export().read_text().splitlines())
    envelope = {**last["envelope"], "subject": "someone else"}
    for forged in (
        [before, {**last, "envelope": envelope, "leaf": entry.leaf(envelope).hex()}],
        [{**last, "index": before["index"]}, {**before, "index": last["index"]}],
    ):
        with pytest.raises(VerificationError, match=f"one of entries {before['index']} to {last['index']} was changed"):
            check(world, "\n".join(map(json.dumps, head + forged)))


@pytest.mark.sqlite_only
def test_the_public_export_has_envelopes_only_and_still_reconciles(world, citizen):
    with world.db.read() as session:
        lines = list(proofs.export_lines(session, proofs.sealed_size(session), public=True))
    assert {key for line in lines for key in json.loads(line)} == {"index", "leaf", "envelope"}
    assert citizen.wallet.address not in "".join(lines)
    report = check(world, "".join(lines))
    assert (report.replayed, report.not_replayed, report.reconciled) == (0, 2, {"hold": 1})
    *_, normal, held = (json.loads(line)["envelope"]["subject"] for line in lines)
    assert held != normal, "the chain names this entry's wallet, and must not thereby name the others'"


@pytest.mark.sqlite_only
def test_a_node_that_limits_its_ranges_serves_and_one_that_forgot_its_logs_is_refused(world, citizen, monkeypatch):
    ask, forgotten = world.chain.w3.manager.request_blocking, 0

    def limited(method, params, *more):
        if method != "eth_getLogs":
            return ask(method, params, *more)
        if int(params[0]["toBlock"], 16) - int(params[0]["fromBlock"], 16) >= 8:
            raise Web3RPCError("too much")
        return ask(method, params, *more)[forgotten:]

    monkeypatch.setattr(world.chain.w3.manager, "request_blocking", limited)
    assert world.verify().reconciled == {"hold": 1}
    forgotten = 5
    with pytest.raises(IncompleteLogs):
        world.verify()


@pytest.mark.sqlite_only
def test_an_auditor_may_name_an_earlier_checkpoint(world, citizen):
    lines = world.export().read_text().splitlines(keepends=True)
    assert check(world, "".join(lines[:-2]), size=len(lines) - 2).checkpoints == 1
    with pytest.raises(VerificationError, match="no checkpoint of"):
        check(world, "".join(lines[:-1]), size=len(lines) - 1)


@pytest.mark.sqlite_only
def test_a_changed_receipt_fails(world, receipt):
    honest = json.loads(receipt)
    for change, cause in [
        ({"envelope": {**honest["envelope"], "subject": "someone else"}}, "not in the checkpoint"),
        ({"proof": honest["proof"][1:]}, "not in the checkpoint"),
        ({"index": honest["index"] - 1}, "not in the checkpoint"),
        ({"size": 99}, "no checkpoint of 99"),
        ({"epoch": 1}, "no checkpoint"),
        ({"chain_id": 1}, "for chain 1"),
        ({"ledger": world.admin.address}, "for the ledger"),
        ({"policy": {**honest["policy"], "critical_from": 1}}, "not the one that it names"),
        ({"facts": {**honest["facts"], "salt": "0" * 32}}, "facts were changed"),
    ]:
        with pytest.raises(VerificationError, match=cause):
            check(world, json.dumps({**honest, **change}))


@pytest.mark.sqlite_only
def test_a_receipt_holds_without_its_facts_and_says_so(world, receipt):
    report = check(world, json.dumps({name: part for name, part in json.loads(receipt).items() if name != "facts"}))
    assert (report.facts_withheld, report.reasons_withheld, report.replayed, report.not_replayed) == (1, 0, 0, 1)


@pytest.mark.sqlite_only
def test_the_documented_steps_lead_from_a_receipt_to_the_root(world, receipt):
    """docs/ledger-format.md, followed with none of the project's code."""

    def canonical(value):
        return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()

    receipt = json.loads(receipt)
    facts, envelope = receipt["facts"], receipt["envelope"]
    assert sha256(bytes.fromhex(facts["salt"]) + canonical(facts["value"])).hexdigest() == envelope["facts_hash"]
    assert sha256(canonical(receipt["policy"])).hexdigest() == envelope["policy"]["hash"]
    node, index, last = sha256(b"\0" + canonical(envelope)).digest(), receipt["index"], receipt["size"] - 1
    proof = map(bytes.fromhex, receipt["proof"])
    while last:
        if index % 2:
            node = sha256(b"\1" + next(proof) + node).digest()
        elif index < last:
            node = sha256(b"\1" + node + next(proof)).digest()
        index, last = index // 2, last // 2
    assert node == world.chain.view("Ledger", "rootAt", receipt["epoch"], receipt["size"])


def test_a_new_policy_is_in_the_ledger_before_the_decisions_that_use_it(world, citizen):
    admin = world.program()
    assert admin.put("/policies/meter", json={"hold_bps": 9000}).json()["field"] == "hold_bps"
    assert admin.put("/policies/meter", json={"points": {"no_position": 70}}).json()["version"] == 2
    report(world, world.citizen(), 1105)
    world.settle()
    assert world.all(Decision)[-1].result["level"] == "critical"
    assert world.verify().replayed == 3


def test_sealing_keeps_up_with_policies_that_never_stop_changing(world):
    for hours in range(1, 13):
        with world.db.write() as session:
            policies.publish(session, "meter", MeterPolicy(photo_max_age_hours=hours), "test")
        world.chain_work.step()
        time.sleep(0.02)
    with world.db.read() as session:
        assert proofs.sealed_size(session) > 0
    world.settle()
    assert world.verify().policies > 12


def test_after_a_foreign_root_sealing_stops_until_a_new_epoch(world, caplog):
    thief = Wallet(world.chain.oracle, world.chain.w3)
    world.transact(thief, "Ledger", "checkpoint", 0, 1, b"\1" * 32, [])
    report(world, world.citizen(deposit=0), 1105)
    world.chain_work.step()
    with world.db.read() as session:
        assert not outbox.is_busy(session)
    assert "Sealing has stopped" in caplog.text
    world.transact(world.admin, "Ledger", "openEpoch", "the key was stolen")
    world.settle()
    assert (world.verify().epoch, world.verify().replayed) == (1, 1)


def test_an_idle_service_writes_nothing(world, citizen):
    block = world.chain.w3.eth.block_number
    world.run_schedules()
    world.settle()
    assert world.chain.w3.eth.block_number == block
