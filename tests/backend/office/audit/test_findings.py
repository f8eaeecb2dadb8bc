"""What an operator may do, and an auditor should hear of. And the erasures and epochs that go too far."""

import json
from datetime import timedelta

import pytest
from sqlalchemy import delete

from muhur.base import clock
from muhur.core.chain.models import ChainAction
from muhur.core.ledger import policies, proofs
from muhur.core.ledger.models import Checkpoint, LedgerEntry, TreeNode
from muhur.core.people.models import Person
from muhur.desks.water.homes import history, sealing
from muhur.desks.water.homes import service as homes
from muhur_oracle.judges.meter_policy import MeterPolicy
from scripts.testbed.readings import report
from scripts.testbed.world import LIRA
from tests.bank import Bank
from tests.desks import add_rule, send
from tests.forging import (
    REWARDS,
    VAULT,
    assert_found,
    blank,
    faults,
    findings,
    forge,
    judged,
    last,
    order,
    publish,
    seal,
    verify,
)
from tests.visits import held_citizen, hire, inspect

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]


def by_code(world):
    found = findings(world)
    assert len({each["code"] for each in found}) == len(found), found
    return {each["code"]: each for each in found}


def set_policy(world, **settings):
    with world.db.write() as session:
        policies.publish(session, "meter", MeterPolicy(**settings), "command")


def test_a_forged_hold_cannot_be_hidden_by_an_erasure(world):
    first, second = citizens = world.citizen(), world.citizen()
    leaves = []
    for citizen in citizens:
        report(world, citizen, 1105)
        leaves.append(
            forge(world, last(world, "meter.reading"), outcome={"level": "critical", "score": 99, "hold_bps": 5000})
        )
    order(world, "submitFraudEvidence", first.address, f"0x{leaves[0].hex()}", 99, 5000)
    world.settle()
    blank(world, *leaves)
    world.settle()
    order(world, "submitFraudEvidence", second.address, f"0x{leaves[1].hex()}", 99, 5000)
    assert_found(faults(world), [f"erases entry .* while its hold, on {each.address}, was open" for each in citizens])
    assert (world.standing(first).held, verify(world).exit_code) == (250 * LIRA, 1)


def test_a_verdict_is_not_erased_while_it_is_open_nor_without_the_rest_of_its_person(world):
    inspector, citizens = hire(world), [held_citizen(world) for _ in range(4)]
    owing, in_time, appealing, done = citizens
    for citizen in citizens:
        inspect(world, inspector, citizen, 1300)
    for citizen in (in_time, appealing, done):
        debt = world.standing(citizen).debt
        world.transact(citizen.wallet, "DepositToken", "approve", world.chain.deployment.addresses[VAULT], debt)
        world.transact(citizen.wallet, VAULT, "payDebt", debt)
    world.transact(appealing.wallet, VAULT, "appealVerdict", 0)
    blank(world, last(world, "inspection.verdict", in_time).leaf)
    world.settle()
    world.travel(days=31)
    blank(world, *(last(world, "inspection.verdict", each).leaf for each in (owing, appealing, done)))
    open_matters = {"its debt": owing, "the time to appeal": in_time, "its appeal": appealing}
    expected = [f"while {what}, on {citizen.address}, was open" for what, citizen in open_matters.items()]
    assert_found(faults(world), [*expected, "but not entry .*, which is about the same person"])


def test_a_short_lived_policy_is_pointed_out_with_whom_it_hit(world):
    victim, critical_anyway, later = (world.citizen() for _ in range(3))
    set_policy(world, critical_from=1)
    report(world, victim, 1105)
    report(world, critical_anyway, 1092)
    assert findings(world) == []

    set_policy(world, critical_from=1, rise_percent=201)
    set_policy(world, rise_percent=201)  # Not quite the policy before.
    [found] = findings(world)
    assert (found["code"], found["people"]) == ("short_lived_policy", [victim.address])
    assert found["entries"] == [last(world, "meter.reading", victim).position]
    result = verify(world)
    assert result.exit_code == 0 and victim.address in result.stdout
    assert "version 2 of the policy 'meter'" in result.stdout

    set_policy(world, critical_from=1)
    report(world, later, 1105)
    world.settle()
    world.travel(days=2)
    set_policy(world)
    assert [each["people"] for each in findings(world)] == [[victim.address]], "a policy that lasted is no finding"


def test_a_verdict_past_the_judge_and_conflicts_of_roles_are_pointed_out(world):
    inspector, approver = hire(world), world.staff("approver", "recycling_inspector")
    citizen, oracle = held_citizen(world), world.chain.oracle.address
    assert findings(world) == []

    terms = world.chain.view(VAULT, "terms")
    world.transact(world.admin, VAULT, "setTerms", (terms[0], 1000 * LIRA, *terms[2:]))
    world.transact(inspector.wallet, VAULT, "recordPhysicalInspectionFull", citizen.address, True, 100_000, 92)
    world.transact(world.admin, VAULT, "setTerms", tuple(terms))
    for change in ("grantRole", "revokeRole"):
        world.transact(world.admin, VAULT, change, world.chain.view(VAULT, "INSPECTOR_ROLE"), oracle)
    found = by_code(world)
    assert {code: each["people"] for code, each in found.items()} == {
        "penalty_without_judge": [citizen.address],
        "short_lived_terms": [citizen.address],
        "role_conflict": [oracle],
    }
    assert f"made a debt of {50_000 * LIRA}" in found["penalty_without_judge"]["what"]
    assert "both inspector and oracle" in found["role_conflict"]["what"]

    world.transact(world.admin, VAULT, "grantRole", world.chain.view(VAULT, "APPEALS_ROLE"), inspector.wallet.address)
    world.transact(approver.wallet, REWARDS, "confirmRecyclingFraud", citizen.address, "false_weight")
    said = " ".join(each["what"] for each in findings(world))
    assert "both appeals and inspector" in said and "banned from recycling with no declaration" in said


def test_what_is_kept_from_the_chain_is_pointed_out(world):
    payer = world.subscriber(deposit=0)
    unsent, late = world.citizen(), world.citizen()
    for citizen in (unsent, late):
        report(world, citizen, 1092)
    about = last(world, "citizen.enrolled", payer).facts["value"]["about"]
    seal(world, "lira.received", {"about": about, "payment": 5, "lira": "500.00"})
    seal(
        world,
        "meter.drop",
        {"about": about, "bill": 9, "message": {"user": payer.address, "billId": 9, "confirmed": True}},
        result="confirmed",
    )
    held_back = world.all(ChainAction, ChainAction.function == "submitFraudEvidence")[1]
    with world.db.write() as session:
        session.execute(delete(ChainAction).filter_by(function="submitFraudEvidence"))
    assert findings(world) == []

    world.travel(days=400)
    order(world, "submitFraudEvidence", *held_back.arguments)
    assert {code: each["people"] for code, each in by_code(world).items()} == {
        "hold_not_sent": [unsent.address],
        "hold_sent_late": [late.address],
        "lira_not_on_chain": [about],
        "confirmation_not_on_chain": [payer.address],
    }


def test_a_hold_that_follows_a_rewritten_history_or_a_clean_verdict_is_pointed_out(world):
    api, inspector, citizen = world.program(), hire(world), held_citizen(world)
    inspect(world, inspector, citizen, 1092)
    oldest = api.get("/indexes", params={"person_id": citizen.id}).json()["items"][-2]
    assert api.patch(f"/indexes/{oldest['id']}", json={"index": 1001, "reason": "A sample reason"}).is_success
    assert findings(world) == []

    set_policy(world, critical_from=1)
    report(world, citizen, 1093)
    assert by_code(world).keys() == {"history_rewritten", "hold_after_clean_verdict"}


def test_a_new_epoch_does_not_make_lost_history_valid(world):
    world.settle()
    kept = world.verify().size
    report(world, world.citizen(deposit=0), 1105)
    world.settle()
    size = world.verify().size

    def start_again(reason, entries):
        with world.db.write() as session:
            session.connection().exec_driver_sql("PRAGMA defer_foreign_keys=ON")
            for table in ("readings", "decisions"):
                session.connection().exec_driver_sql(f"DELETE FROM {table}")
            session.execute(delete(Checkpoint))
            session.execute(delete(TreeNode).where((TreeNode.position + 1).op("<<")(TreeNode.level) > entries))
            session.execute(delete(LedgerEntry).where(LedgerEntry.position >= entries))
        world.transact(world.admin, "Ledger", "openEpoch", reason)

    start_again("an old backup", kept)
    [found] = findings(world)
    assert (found["code"], json.loads(verify(world, "--json").stdout)["lost_entries"]) == ("lost_history", size - kept)
    assert verify(world).stdout.startswith(
        f"VALID ONLY IN PART. Up to {size - kept} entries that were sealed before are LOST"
    )

    start_again("nothing to see", 0)
    seal(world, "sample", {})
    assert_found(faults(world), [f"the history is lost: epoch 0 sealed {size} entries"])
    assert verify(world).exit_code == 1


def test_the_public_export_ties_no_two_entries_about_people_together(world):
    api, inspector, bank = world.program(), hire(world), Bank(world)
    citizen = held_citizen(world, confirms=True)
    inspect(world, inspector, citizen, 1300)
    [person] = world.all(Person, Person.id == citizen.id)
    add_rule(api, "value > 1", "OPEN_FRAUD_CASE")
    bank.open("A1", wallet=citizen.address)
    for ago in (1, 0):
        send(api, user_id=person.user_id)
        bank.run(ago)
    world.staff().do(f"/app/staff/people/{citizen.id}/notes", note="A sample note")
    world.settle()
    with world.db.read() as session:
        public = "".join(proofs.export_lines(session, proofs.sealed_size(session), public=True))
    envelopes = [json.loads(line)["envelope"] for line in public.splitlines()]
    subjects = [each["subject"] for each in envelopes if each["kind"] != "policy"]
    assert len(set(subjects)) == len(subjects) > 10 and person.subject not in public
    assert world.export().read_text().count(person.subject) > 8


def test_backdating_hides_neither_a_short_lived_policy_nor_an_import_nor_does_a_second_home(world):
    victim = world.citizen()
    report(world, victim, 1105)
    world.settle()
    world.travel(days=30)
    facts = last(world, "meter.reading").facts["value"]
    with world.db.write() as session:
        history.add_past(session, homes.required_meter(session, victim.id), clock.now() - timedelta(days=20), 1110)
    then = clock.now() - timedelta(days=8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock, "now", lambda: then)
        sealing.catch_up(world.platform, 0)
    publish(world, ago=timedelta(hours=30), critical_from=1)
    report(world, victim, 1120)
    set_policy(world)
    assert by_code(world).keys() == {"short_lived_policy", "history_rewritten"}

    seal(world, "wallet.displaced", {"about": facts["about"], "wallet": victim.address})
    seal(world, "citizen.enrolled", {"about": "twin", "wallet": victim.address})
    faults_of_the_photo = {"edited": True, "serial": "other", "photo_age_seconds": 10**7, "photo": None}
    invented = {"about": "twin", "history": [], "typical_litres": [], "bill": 99, "revision": 1}
    set_policy(world, critical_from=60)
    report(world, world.citizen(deposit=0), 1105)
    judged(world, last(world, "meter.reading"), facts | invented | faults_of_the_photo)
    assert by_code(world)["wallet_enrolled_again"]["people"] == [victim.address]
