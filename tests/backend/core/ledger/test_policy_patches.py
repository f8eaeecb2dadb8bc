"""A large policy is stored and sealed as patches, and everyone still knows each version whole."""

import json
import random

import pytest
import rfc8785

from muhur.core.ledger import canonical_text, decisions, policies, policy_bodies, proofs
from muhur.core.ledger.models import Decision, LedgerEntry, Policy
from muhur.office.backtests.models import Backtest
from muhur.shared.changes.models import Change
from muhur_oracle.ledger import entry, files, patches, verifier
from muhur_oracle.ledger.report import VerificationError
from tests.desks import add_rule, pay

CARDS = [f"card-{number:020}" for number in range(2000)]


@pytest.fixture
def api(world):
    api = world.program()
    api.put("/lists/cards", json={"items": CARDS})
    add_rule(api, "card in @cards", "reject", rule_id="R")
    return api


def stored_bytes(world):
    rows = [row.body for row in world.all(Policy)] + [row.stored for row in (*world.all(Change), *world.all(Backtest))]
    return len(json.dumps(rows + [(row.envelope, row.facts) for row in world.all(LedgerEntry)]))


def test_a_change_stores_only_its_difference_and_every_version_is_replayed_whole(world, api):
    before, other = stored_bytes(world), world.program("analyst")
    answers = [pay(api, card="new")]
    api.patch("/lists/cards", json={"add": ["new"]})
    answers.append(pay(api, card="new"))
    world.platform.settings.four_eyes = True
    waiting = api.put("/risk-rules/R", json={"action": "force_3d"}).json()
    world.settle()
    assert other.post(f"/changes/{waiting['change_id']}/approve").json()["state"] == "applied"
    answers.append(pay(api, card="new"))
    assert [answer["action"] for answer in answers] == ["process_non_3d", "reject", "force_3d"]
    assert [backtest.state for backtest in world.all(Backtest)] == ["done"]
    assert stored_bytes(world) - before < 5000 < len(json.dumps(CARDS)) / 10

    world.settle()
    policy_bodies._cache.clear()
    assert world.verify().replayed_by_judge == {"rules/2": 3}
    with world.db.read() as session:
        receipt = proofs.receipt(session, session.get_one(Decision, answers[1]["decision_id"]).entry)
    assert receipt["policy"]["lists"] == {"cards": [*CARDS, "new"]}
    assert verifier.verify_receipt(receipt, world.anchors).replayed == 1


def test_a_process_that_knows_no_version_loads_any_of_them(world, api, monkeypatch):
    monkeypatch.setattr(policies, "ROW_BYTES", 6000)
    monkeypatch.setattr(policy_bodies, "NEARBY_VERSIONS", 3)
    for number in range(12):
        api.patch("/lists/cards", json={"add": [f"new {number}"], "remove": [CARDS[100 * number]]})
    api.post("/policies/rules/rollback", json={"version": 3})
    rows = world.all(Policy, Policy.name == "rules")
    assert [row.version for row in rows if not row.patched_bytes] == [1, 2, 13]
    for forgets in (True, False):
        for row in rows:
            if forgets:
                policy_bodies._cache.clear()
            assert entry.policy_hash(api.get(f"/policies/rules/versions/{row.version}").json()["body"]) == row.hash
        policy_bodies._cache.clear()
    assert api.get("/lists/cards").json()["items"] == CARDS
    sealed = [row.envelope for row in world.all(LedgerEntry) if row.envelope["subject"] == "rules"]
    assert [envelope["format"] for envelope in sealed] == [1] + [2] * 15


def test_a_patch_that_does_not_give_the_anchored_body_fails(world, api):
    add = {"op": "add", "path": "/lists/cards/0", "value": "shown"}
    forged = [
        ({"patch": [add | {"value": "another"}]}, "has a text that does not match its hash"),
        ({"patch": [add]}, "is a patch to a version whose body the export does not give"),
        None,
        ({"patch": [add | {"path": "/lists/gone/0"}]}, "is a patch whose step 1 names a place"),
        None,
        ({"patch": [add], "more": 1}, "its facts are not a patch"),
    ]
    with world.db.write() as session:
        body = (base := policies.in_force(session, "rules")).body
        for number, case in enumerate(forged, start=base.version + 1):
            body = patches.applied(body, [add])
            row = Policy(name="rules", version=number, body=body, hash=entry.policy_hash(body), by="command")
            session.add(row)
            facts = case[0] if case else body
            decisions.append(session, "policy", "rules", {}, facts, policy=row.reference, is_patch=bool(case))
        decisions.append(session, "key.created", "key", {}, {}, is_patch=True)
    world.settle()
    with pytest.raises(VerificationError) as failure:
        world.verify()
    expected = [case[1] for case in forged if case] + ["in the format of a policy's patch"]
    assert all(words in fault for words, fault in zip(expected, failure.value.faults, strict=True))


def test_a_format_from_a_later_release_is_named_and_not_called_forged(tmp_path):
    (file := tmp_path / "export").write_text(json.dumps({"index": 0, "envelope": {"format": 3}}))
    with pytest.raises(VerificationError, match="in format 3; try the newest"):
        list(files.read_export(file))


def test_the_text_that_is_kept_in_pieces_is_that_of_rfc_8785(monkeypatch):
    monkeypatch.setattr(canonical_text, "ITEMS_PER_PIECE", 3)
    dice, body, text = random.Random(1), {"\uffff": [], "😀": [], "ç": {}, "a": []}, None
    for _ in range(300):
        name = dice.choice(["\uffff", "😀", "a"])
        place = dice.randint(0, len(body[name]))
        step = {"op": "add", "path": f"/{name}/{place}", "value": dice.choice([1, True, '"\n', {"b": [], "a": None}])}
        if place < len(body[name]) and dice.random() < 0.6:
            step = dice.choice([step | {"op": "replace"}, {"op": "remove", "path": step["path"]}])
        text = canonical_text.of(body := patches.applied(body, [step]), text)
        assert b"".join(text.pieces) == rfc8785.dumps(body)
