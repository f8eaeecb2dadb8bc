"""An operator who holds every key, and seals whatever it likes properly. One run of the verifier lists all faults."""

from datetime import timedelta

import pytest

from muhur.base.feature import Feature
from muhur.core.chain.models import ChainAction
from muhur.core.ledger import decisions, proofs
from muhur.core.ledger.models import Decision, LedgerEntry, Policy
from muhur_oracle.judges import JUDGES
from muhur_oracle.ledger import entry, files, replay, verifier
from muhur_oracle.ledger.report import Item, VerificationError
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests.forging import REWARDS, VAULT, assert_found, faults, forge, index_of, order, publish
from tests.visits import held_citizen, hire, inspect

pytestmark = pytest.mark.slow


@pytest.fixture
def honest(world):
    """A normal reading."""
    report(world, world.citizen(deposit=0), 1105)
    return world.all(Decision)[-1]


def of_judging(found):
    """Without the fault that every copy of a reading has."""
    return [fault for fault in found if "judges bill" not in fault]


def stop_listening(world):
    """The service goes on sealing, but no longer records what others sign."""
    kept = [one for feature in world.platform.features for one in feature.listeners if one.contract == "Ledger"]
    world.platform.features = [Feature(listeners=kept)]


def test_a_wrong_decision_fails_however_it_is_dressed(world, honest, monkeypatch):
    wrong, lenient = {**honest.result, "level": "watch"}, publish(world, name="lenient", version=1).reference
    forged = [
        ({"outcome": wrong}, "says .*watch.*, but its facts and policy give .*normal"),
        ({"reasons": []}, "gives reasons that do not follow"),
        ({"facts": {**honest.facts, "history": 1}}, "its judge cannot use"),
        ({"outcome": wrong, "judge": None}, "names no judge"),
        ({"outcome": wrong, "judge": "meter/0"}, "the judge 'meter/0', which this release does not have"),
        ({"outcome": wrong, "policy": None}, "not by the policy 'meter'"),
        ({"policy": lenient}, "not by the policy 'meter'"),
        ({"kind": "document.scored"}, "meter/2 does not decide"),
    ]
    leaves = [(forge(world, honest.entry, **changes), cause) for changes, cause in forged]
    assert_found(of_judging(faults(world)), [f"^entry {index_of(world, leaf)} .*{cause}" for leaf, cause in leaves])
    alone = sorted(faults(world))
    for name, value in {"BATCH": 1, "ENTRIES_ALONE": 0, "WORKERS": 2}.items():
        monkeypatch.setattr(replay, name, value)
    assert sorted(faults(world)) == alone

    with world.db.read() as session:
        receipt = proofs.receipt(session, world.all(LedgerEntry, LedgerEntry.leaf == leaves[0][0])[0])
    with pytest.raises(VerificationError, match="but its facts and policy give"):
        verifier.verify_receipt(receipt, world.anchors)


def test_a_wrong_decision_cannot_be_hidden_by_leaving_its_facts_out(world, honest):
    leaf = forge(world, honest.entry, outcome={**honest.result, "score": 1})
    with world.db.write() as session:
        hidden = session.merge(world.all(LedgerEntry, LedgerEntry.leaf == leaf)[0])
        hidden.facts = hidden.reasons = None
    assert_found(faults(world), [f"entry {index_of(world, leaf)}: its facts or reasons were removed, and no erasure"])


def test_a_decision_may_race_a_new_policy_but_not_ignore_it(world, honest):
    publish(world, watch_from=31)
    forge(world, honest.entry, kind="sample")
    world.settle()
    assert world.verify().replayed == 2

    world.travel(seconds=40)
    late = forge(world, honest.entry)
    world.travel(days=2)
    backdated = forge(world, honest.entry, ago=timedelta(days=2, seconds=40))
    receipted = forge(world, honest.entry)
    assert_found(
        of_judging(faults(world)),
        [
            rf"entry {index_of(world, late)} was judged by version 1 .*, which entry \d+ had replaced",
            f"entry {index_of(world, backdated)} .* is backdated",
            f"entry {index_of(world, receipted)} .* had replaced",
        ],
    )
    with world.db.read() as session:
        receipt = proofs.receipt(session, world.all(LedgerEntry)[-1])
    with pytest.raises(VerificationError, match="had been replaced by then"):
        verifier.verify_receipt(receipt, world.anchors)


def test_a_backdated_policy_fails(world, honest):
    body = {**world.all(Policy, Policy.name == "meter")[0].body, "watch_from": 31}
    forge(world, honest.entry, policy={"name": "meter", "version": 2, "hash": entry.policy_hash(body)})
    publish(world, ago=timedelta(minutes=5), watch_from=31)
    publish(world, ago=timedelta(days=1), watch_from=32)
    forge(world, honest.entry, ago=timedelta(minutes=5), policy=publish(world, watch_from=33).reference)
    publish(world, ago=-timedelta(days=1), watch_from=34)
    publish(world, version=7)
    assert_found(
        of_judging(faults(world)),
        [
            "names version 2 of the policy 'meter', which no earlier entry published",
            f"version 2 .* is backdated: entry {index_of(world, honest.entry.leaf)} is later",
            "version 3 .* is backdated: it stands after an entry of",
            r"version 4 .* which entry \d+ published only later",
            "version 5 .* is dated after the checkpoint",
            "version 7 .* is out of sequence",
        ],
    )


def test_a_policy_must_be_anchored_as_it_is_and_in_time(world, honest):
    late = publish(world, anchored=False, watch_from=31)
    forge(world, honest.entry, policy=late.reference)
    publish(world, anchored=False, watch_from=32)
    order(world, "anchorPolicy", 0, "meter", 3, f"0x{late.hash}", contract="Ledger")
    world.settle()
    order(world, "anchorPolicy", 0, "meter", 2, f"0x{late.hash}", contract="Ledger")
    assert_found(
        of_judging(faults(world)),
        ["version 2 .* anchored only after the decision", "version 3 .* not match its anchor"],
    )


def test_a_slash_with_no_decision_fails_until_the_admin_owns_up_in_public(world, honest):
    victim = world.citizen().wallet.address
    world.settle()
    size = world.verify().size
    order(world, "slashDeposit", victim, 7 * LIRA)
    order(world, "submitFraudEvidence", victim, "0x" + "12" * 32, 90, 1000)
    assert_found(
        faults(world),
        [f"the slash of {lira * LIRA} units on {victim}, in transaction 0x.* has no entry" for lira in (7, 50)],
    )
    assert verifier.verify_export(files.read_export(world.export()), world.anchors, size=size).later_deeds == 2

    world.transact(world.admin, "Ledger", "openEpoch", "the key was stolen")
    with world.db.write() as session:
        decisions.append(session, "staff.password", "staff:1", {}, {})
    world.settle()
    after = world.verify()
    assert [item.what for item in after.unexplained] == [f"slash of {n * LIRA} units on {victim}" for n in (7, 50)]
    assert [(each.sealed, each.agrees, each.ended_because) for each in after.earlier_epochs] == [
        (size, size, "the key was stolen")
    ]


def test_a_hold_must_be_the_one_that_was_ordered(world, honest):
    citizens = [world.citizen() for _ in range(4)]
    for citizen in citizens:
        report(world, citizen, 1092)
    with world.db.write() as session:
        ordered = [session.merge(one) for one in world.all(ChainAction, ChainAction.contract == VAULT)]
        for action, (place, value) in zip(ordered, [(0, world.admin.address), (2, 99), (3, 100)], strict=False):
            action.arguments = [*action.arguments[:place], value, *action.arguments[place + 1 :]]
        session.delete(ordered[3])
    order(world, "submitFraudEvidence", citizens[3].wallet.address, f"0x{honest.entry.leaf.hex()}", 90, 5000)
    expected = ["orders no hold, but", "is on another wallet", "another score, 99", f"another share: {5 * LIRA} of"]
    assert_found(faults(world), expected)


def test_a_hold_that_was_never_sent_is_listed_as_pending(world):
    report(world, world.citizen(), 1092)
    with world.db.write() as session:
        session.delete(session.merge(world.all(ChainAction)[0]))
    world.settle()
    reading = world.all(Decision, Decision.kind == "meter.reading")[0]
    assert world.verify().pending == [Item("hold", entry=reading.entry.position)]


def test_a_verdict_a_reward_and_a_ban_each_need_their_entry(world):
    inspector, approver = hire(world), world.staff("approver", "recycling_inspector")
    citizen = held_citizen(world)
    stop_listening(world)
    wallet = citizen.wallet.address
    world.transact(inspector.wallet, VAULT, "recordPhysicalInspectionFull", wallet, True, 200, 92)
    world.transact(approver.wallet, REWARDS, "approveDeclaration", b"\1" * 32, wallet, "glass", 1000)
    world.transact(approver.wallet, REWARDS, "confirmRecyclingFraud", wallet, "false_weight")
    assert_found(faults(world), [f"the {what} on {wallet}, .* has no entry" for what in ("verdict", "reward", "ban")])

    def at_next_checkpoint():
        with world.db.write() as session:
            decisions.append(session, "staff.password", "staff:1", {}, {})
        world.settle()
        return verifier.verify_export(
            files.read_export(world.export()), world.anchors, size=len(world.all(LedgerEntry))
        )

    assert len(at_next_checkpoint().pending) == 3
    world.travel(hours=2)
    with pytest.raises(VerificationError, match=r"the verdict .* has no entry \(2 more"):
        at_next_checkpoint()


def test_an_entry_must_say_what_its_transaction_did(world):
    inspector, approver = hire(world), world.staff("approver", "recycling_inspector")
    citizen = held_citizen(world)
    inspect(world, inspector, citizen, 1300)
    world.transact(approver.wallet, REWARDS, "approveDeclaration", b"\1" * 32, citizen.wallet.address, "glass", 1000)
    world.settle()
    assert world.verify().reconciled == {"debt": 1, "hold": 1, "reward": 1, "verdict": 1}

    verdict, reward = (
        world.all(Decision, Decision.kind == kind)[0] for kind in ("inspection.verdict", "recycling.decided")
    )
    facts = verdict.facts
    less = {**facts, "real": {**facts["real"], "index": 1250}}
    policy = world.all(Policy, Policy.name == "inspection")[0].body
    forge(world, reward.entry, facts={name: said for name, said in reward.facts.items() if name != "transaction"})
    forge(world, verdict.entry, facts={**facts, "effects": {**facts["effects"], "base": "1"}})
    forge(world, verdict.entry, facts=less, reasons=JUDGES["inspection/2"](less, policy).reasons)
    forge(world, reward.entry, facts={**reward.facts, "grams": 1})
    forge(world, reward.entry, outcome={"result": "rejected"})
    forge(world, reward.entry, facts={**reward.facts, "transaction": "0x" + "34" * 32})
    assert_found(
        faults(world),
        [
            "names no transaction",
            "as its effects, but transaction",
            "leads to other figures than those of its verdict",
            "has 1 as its grams, but transaction .* has 1000",
            "did not do",
            "0x3434.* did not do",
        ],
    )


def test_a_verdict_on_a_wallet_that_nobody_enrolled_has_its_entry_too(world):
    inspector, stranger = hire(world), world.new_wallet().address
    order(world, "openInspection", stranger, inspector.wallet.address)
    world.settle()
    world.transact(inspector.wallet, VAULT, "fullSlash", stranger)
    world.settle()
    assert world.verify().reconciled == {"verdict": 1}
