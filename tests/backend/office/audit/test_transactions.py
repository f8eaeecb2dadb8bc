import pytest

from muhur.core.chain.models import Attempt, ChainAction, ChainLog
from muhur.core.chain.sender import Sender
from muhur.core.ledger.models import Decision
from scripts.testbed.readings import report
from tests.visits import held_citizen, hire, inspect


def found(program, typed):
    return [item["url"] for item in program.get("/search", params={"q": typed}).json()["items"]]


def decided(program, transaction):
    return [item["decision_id"] for item in program.get(f"/decisions?transaction={transaction}").json()["items"]]


def test_any_transaction_is_found_by_its_hash_and_says_what_it_was(world):
    citizen = world.citizen()
    world.settle()
    report(world, citizen, 1092)
    world.rpc("evm_setAutomine", False)
    world.platform.settings.stuck_seconds = 0
    sender = Sender(world.platform)
    sender.step()
    sender.step()
    world.rpc("evm_mine")
    world.rpc("evm_setAutomine", True)
    world.settle()
    [hold] = world.all(ChainAction, ChainAction.function == "submitFraudEvidence")
    [mined] = world.all(Attempt, Attempt.hash == hold.transaction_hash)
    [replaced] = world.all(Attempt, Attempt.transaction_id == mined.transaction_id, Attempt.id != mined.id)
    deposit = world.all(ChainLog, ChainLog.wallet == citizen.address, ChainLog.contract == "DepositVault")[0]
    api, analyst, clerk = world.program("analyst"), world.staff("analyst"), world.staff("clerk")

    for typed in (mined.hash, mined.hash.upper(), mined.hash[2:]):
        assert found(api, typed) == [f"/app/staff/transactions/{mined.hash}"]
    page = clerk.read(found(api, mined.hash)[0])
    assert "This server" in page and "Block number" in page and "250" in page and "was replaced" not in page
    assert "Details" in page and "Details" not in analyst.read(found(api, mined.hash)[0])
    page = analyst.read(found(api, replaced.hash)[0])
    assert "was replaced" in page and mined.hash in page and "Block number" not in page
    page = analyst.get(found(api, deposit.transaction_hash)[0]).text
    assert "Someone else" in page and f'href="/app/staff/people/{citizen.id}"' in page
    assert f"/transactions/{mined.hash}" in analyst.get(f"/app/staff/decisions/{hold.decision_id}").text

    assert decided(api, mined.hash[2:]) == decided(api, replaced.hash) == [hold.decision_id]
    assert found(api, "0" * 64) == decided(api, "0" * 64) == found(world.program("inspector"), mined.hash) == []
    assert api.get("/decisions?transaction=0x12").json()["code"] == "not_a_hash"
    assert analyst.get(f"/app/staff/transactions/{'0' * 64}").status_code == 404


@pytest.mark.sqlite_only
def test_a_transaction_that_someone_else_sent_leads_to_the_decision_that_records_it(world):
    inspector, citizen = hire(world), held_citizen(world)
    inspect(world, inspector, citizen, 1092)
    world.settle()
    recorded = {each.id: each.facts["transaction"] for each in world.all(Decision) if "transaction" in each.facts}
    api = world.program("auditor")
    assert recorded and all(number in decided(api, transaction) for number, transaction in recorded.items())
