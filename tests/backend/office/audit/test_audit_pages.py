import json

from muhur.core.chain.indexer import Indexer
from scripts.testbed.readings import report
from scripts.testbed.wallet import Wallet

PAGE = "/app/staff/audit"


def test_an_auditor_sees_the_seals_the_events_the_roles_and_the_anchors(world):
    auditor, inspector, citizen = world.staff("auditor"), world.staff("inspector", "inspector"), world.citizen()
    report(world, citizen, 1092)
    world.travel(hours=7)  # The oldest entry is from the first start, which may be minutes ago.
    waiting = auditor.read(PAGE)
    assert "Sealed entries 0" in waiting and "Sealing lags by 7 hours" in waiting and "Nothing is sealed" in waiting
    assert "meter v1" in auditor.read(f"{PAGE}/anchors").partition("Not anchored yet")[2]
    world.settle()

    sealed = auditor.read(PAGE)
    assert "Waiting to be sealed 0 Sealing lags by –" in sealed and "7 hours" in sealed.partition("Longest wait")[2]
    assert auditor.get(f"{PAGE}/export").text == world.export().read_text()
    assert "facts" not in json.loads(auditor.get(f"{PAGE}/export?public=true").text.splitlines()[0])
    assert "Not anchored yet" not in auditor.read(f"{PAGE}/anchors")

    def events(query):
        return auditor.read(f"{PAGE}/events?{query}").partition("Search")[2]

    theirs = events(f"about={citizen.wallet.address.lower()}")
    assert "Deposit paid in" in theirs and "amount 250.00 tTRY" in theirs and "Ledger sealed" not in theirs
    assert "Deposit paid in" not in events("event=DepositSlashed")
    assert "Ledger sealed" not in events("contract=DepositVault")
    assert "No event matches" in events("contract=Ledger&event=Deposited")

    role = world.chain.view("DepositVault", "INSPECTOR_ROLE")
    world.transact(world.admin, "DepositVault", "revokeRole", role, inspector.wallet.address)
    thief = Wallet(world.chain.oracle, world.chain.w3)
    world.transact(thief, "Ledger", "anchorPolicy", 0, "<b>", 2**200, b"\1" * 32)
    world.transact(world.admin, "Ledger", "openEpoch", "A <b>stolen</b> key")
    world.transact(thief, "Ledger", "checkpoint", 1, 2**63, b"\1" * 32, [])
    Indexer(world.platform).step()
    holders, _, changes = auditor.read(f"{PAGE}/roles").partition("Role changes")
    assert "the oracle" in holders and "inspector-2" not in holders
    assert "Revoked INSPECTOR_ROLE" in changes and "inspector-2" in changes
    assert "Not in our records" in auditor.read(f"{PAGE}/anchors")
    assert "A <b>stolen</b> key" in auditor.read(PAGE) and "Not in our records" in auditor.read(PAGE)
