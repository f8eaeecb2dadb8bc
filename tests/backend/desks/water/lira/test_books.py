"""Lira from the counter to the vault and back, with the books reconciled at each turn."""

import re
from decimal import Decimal

import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.core.chain import rebuilding
from muhur.core.chain.startup import join
from muhur.core.ledger.models import Decision
from muhur.core.tables import service as imports
from muhur.desks.water.lira.models import Payment, Payout
from muhur.runtime.maintenance import lira_checks
from muhur.runtime.opening import open_platform
from muhur.shared.accounts.models import Account
from muhur.shared.messages.models import Notification
from muhur_oracle.chain.anvil import development_account
from muhur_oracle.chain.deployment import deploy
from muhur_oracle.tables import TableOptions
from scripts.testbed.wallet import Wallet
from scripts.testbed.world import LIRA
from tests.visits import hire
from tests.world import World

DESK, VAULT = "/app/staff/lira", "DepositVault"
IBAN = "TR33 0006 1005 1978 6457 8413 26"


def pay(program, person, amount, reference, purpose="deposit"):
    body = {"amount": amount, "reference": reference, "purpose": purpose}
    return program.post(f"/citizens/{person.id}/payments", json=body)


def load(world, kind, text):
    return imports.run(world.platform, imports.kinds(world.platform)[kind], text.encode(), TableOptions(), COMMAND_LINE)


def statuses(world):
    return [(one.kurus, one.cause if one.status == "waiting" else one.status) for one in world.all(Payment)]


def told(world):
    return [one.code.removeprefix("lira_") for one in world.all(Notification, Notification.code.startswith("lira_"))]


def reconciled(world, differences=()):
    """The figures in lira, once everything has settled with just these differences."""
    world.settle()
    found = world.program("auditor").get("/lira/reconciliation").json()
    assert (found["is_compared"], [one["code"] for one in found["differences"]]) == (True, list(differences))
    return {
        code: Decimal(units).scaleb(-world.chain.deployment.token.decimals) for code, units in found["figures"].items()
    }


def act_for(world, subscriber, function, nonce):
    [account] = world.all(Account, Account.person_id == subscriber.id)
    call = world.chain.call(VAULT, function)
    world.transact(world.office, "Accounts", "actFor", account.salt, call["to"], call["data"], nonce)


def test_a_payment_pays_once_and_one_that_cannot_be_used_is_refused_or_waits(world):
    one, other, program, clerk = world.subscriber(0, ()), world.subscriber(0, ()), world.program("clerk"), world.staff()
    world.transact(world.admin, "CashDesk", "setDailyCap", 1000 * LIRA)
    world.settle()
    assert [pay(program, one, amount, " r 1").status_code for amount in ("600,50 TL", 600.5)] == [201, 200]
    assert pay(program, one, 20, "R2").status_code == 201  # Under the minimum alone, but not with the first.
    for arguments, code in [
        ((one, 601, "R1"), "reference_used"),
        ((other, 600.5, "R1"), "reference_used"),
        ((other, 99.99, "R3"), "below_minimum"),
        ((other, 1, "R3", "debt"), "above_debt"),
        ((other, 100.005, "R3"), "too_fine"),
        ((other, "1.250", "R3"), "ambiguous_number"),
        ((other, -100, "R3"), "not_an_amount"),
    ]:
        assert pay(program, *arguments).json()["code"] == code
    world.settle()

    form = {"subscriber": f"person-{other.id}", "amount": "500", "reference": "R3", "purpose": "deposit"}
    assert "Sample subscriber" in clerk.submit(DESK, **form).json()["show"] and len(world.all(Payment)) == 2
    page = clerk.do(DESK, **form, confirmed=other.id)
    assert "recorded before" in clerk.read(clerk.do(DESK, **form))
    assert (reconciled(world)["waiting"], statuses(world)[-1]) == (500, (50000, "daily_cap"))
    assert "tried again" in clerk.read(page) and "You need do nothing" in other.read("/app/me/payments")
    assert world.program().post(f"/users/person-{other.id}/erasure").json()["code"] == "matters_are_open"
    assert world.all(Decision, Decision.kind == "lira.received")[-1].facts["by"] == f"staff:{clerk.id}"

    world.transact(world.admin, "CashDesk", "setDailyCap", 5000 * LIRA)
    world.settle()
    fork = world.rpc("evm_snapshot")
    pay(program, other, 7, "R4")
    world.settle()
    world.rpc("evm_revert", fork)
    world.rpc("evm_mine")
    assert reconciled(world)["money_in"] == Decimal("1127.50")
    assert [world.standing(each).deposit for each in (one, other)] == [Decimal("620.5") * LIRA, 507 * LIRA]
    assert told(world) == ["for_deposit"] * 4

    world.subscriber(100, ())  # Paid with the office's key, past the books.
    reconciled(world, ["unbooked_in"])
    assert "100.00 tTRY coming in that the books do not" in clerk.read(f"{DESK}/reconciliation")
    assert [finding.status for finding in lira_checks.examine(world.chain, world.db)] == ["failed"]


def test_a_clerk_puts_right_what_waits(world):
    one, debtor, clerk = world.subscriber(0, ()), world.subscriber(0, ()), world.staff()
    inspector, planner = hire(world).wallet, Wallet(world.chain.oracle, world.chain.w3)
    world.transact(world.admin, VAULT, "setTerms", (100 * LIRA, LIRA * 1001 // 100, 500, 50_000 * LIRA))
    world.transact(planner, VAULT, "openInspection", debtor.address, inspector.address)
    world.transact(inspector, VAULT, "recordPhysicalInspectionFull", debtor.address, True, 11, 0)
    assert world.standing(debtor).debt == Decimal("126.6265") * LIRA
    statement = (
        "reference,subscriber,amount,purpose\n"
        f"A,person-{one.id},60,\nB,person-{debtor.id},200,debt\nC,nobody,300,\nD,nobody,400,\n"
    )
    load(world, "deposits", statement)
    world.settle()
    assert [cause for _, cause in statuses(world)] == ["below_minimum", "above_debt", *["unknown_subscriber"] * 2]
    assert "Payments that wait: 4" in clerk.read(DESK)

    pay(world.program("clerk"), one, 40, "E")
    debt = {"subscriber": f"person-{debtor.id}", "purpose": "debt", "confirmed": debtor.id}
    assert "126.63" in clerk.submit(f"{DESK}/payments/2/use", **debt, amount="200").json()["detail"]
    clerk.do(f"{DESK}/payments/2/use", **debt, amount="126,63", seen=0)
    assert clerk.submit(f"{DESK}/payments/2/return", seen=0).json()["code"] == "changed_meanwhile"
    assert "To be paid" in clerk.read(clerk.do(f"{DESK}/payments/6/return", seen=0))
    clerk.do(f"{DESK}/payments/3/return")
    clerk.do(f"{DESK}/payments/3/reopen")
    clerk.do(f"{DESK}/payments/3/use", subscriber=f"person-{one.id}", purpose="deposit", amount="300", confirmed=one.id)
    assert "Struck out" in clerk.read(clerk.do(f"{DESK}/payments/4/void", reason="Rent"))
    figures = reconciled(world)
    assert (world.standing(one).deposit, world.standing(debtor).debt) == (400 * LIRA, 0)
    expected = {"received": "600", "money_in": "526.6265", "rounding": "0.0035", "due": "73.37", "waiting": "0"}
    assert {code: figures[code] for code in expected} == {code: Decimal(lira) for code, lira in expected.items()}
    assert load(world, "deposits", statement).added == 0


def test_a_withdrawal_is_paid_out_once_to_the_kurus(world):
    subscriber, program, clerk = world.subscriber(0, ()), world.program("clerk"), world.staff()
    pay(program, subscriber, "100.01", "A")
    world.settle()
    oracle = Wallet(world.chain.oracle, world.chain.w3)
    world.transact(oracle, VAULT, "submitFraudEvidence", subscriber.address, bytes(32), 90, 5000)
    act_for(world, subscriber, "giveNotice", 1)
    world.travel(days=31)
    world.settle()
    fork = world.rpc("evm_snapshot")
    act_for(world, subscriber, "withdraw", 2)
    assert [reconciled(world)[code] for code in ("due", "fractions")] == [50, Decimal("0.005")]
    assert "Bring your ID" in subscriber.read("/app/me/payments")

    iban = f"/app/staff/people/{subscriber.id}/iban"
    assert clerk.submit(iban, iban=IBAN.replace("26", "27")).json()["code"] == "not_an_iban"
    assert IBAN in clerk.read(clerk.do(iban, iban=IBAN.lower()))
    listing = clerk.get(clerk.do(f"{DESK}/batches")).text
    batch = re.search(r'action="(.*?/batches/\w+)/paid"', listing)[1]
    assert f"{IBAN.replace(' ', '')},50.00,withdrawal,at_bank" in clerk.get(f"{batch}/csv").text
    assert clerk.submit(f"{DESK}/batches").json()["code"] == "nothing_for_the_bank"
    assert program.post("/payouts/1/paid", json={"reference": "X", "method": "counter"}).json()["code"] == "at_the_bank"

    world.rpc("evm_revert", fork)
    world.rpc("evm_mine")
    reconciled(world, ["unconfirmed"])
    act_for(world, subscriber, "withdraw", 3)  # The same withdrawal, in another transaction.
    world.settle()
    clerk.do(f"{batch}/paid", reference="EFT-1")
    assert [reconciled(world)[code] for code in ("paid", "money_out", "due")] == [50, 50, 0]
    clerk.do(f"{DESK}/payouts/1/undo", reason="The bank sent it back")
    assert [reconciled(world)[code] for code in ("paid", "redeemed_early", "due")] == [0, 50, 50]
    assert [load(world, "payouts", "id,amount,reference\n1,50,EFT-2\n").added for _ in range(2)] == [1, 0]

    world.travel(days=60)
    world.transact(world.office, "Accounts", "claimHoldFor", world.all(Account)[0].salt)
    world.settle()
    erasure = f"/users/person-{subscriber.id}/erasure"
    assert "deposit has not been paid back" in world.program().post(erasure).json()["detail"]
    act_for(world, subscriber, "giveNotice", 4)
    world.travel(days=31)
    act_for(world, subscriber, "withdraw", 5)
    world.settle()
    assert "payout is not paid" in world.program().post(erasure).json()["detail"]
    clerk.do(f"{DESK}/payouts/2/paid", method="counter", reference="B", seen=0)
    world.settle()
    assert [one.kurus for one in world.all(Payout)] == [5000, 5001]
    assert world.chain.view("DepositToken", "balanceOf", subscriber.address) == 0
    assert told(world)[1:] == [
        "due_counter",
        "iban_set",
        "paid_bank",
        "not_paid",
        "paid_bank",
        "due_bank",
        "paid_counter",
    ]
    assert "agree to the kuruş" in clerk.read(f"{DESK}/reconciliation")


def test_a_payment_reaches_a_citizens_own_wallet_and_can_be_taken_back_from_it(world):
    citizen, program = world.citizen(deposit=0, months=()), world.program("clerk")
    for reference in ("W1", "W2"):
        pay(program, citizen, 150, reference)
    world.settle()
    assert "for you to pay in" in citizen.read("/app/me/payments")
    assert program.post("/lira/payments/1/return").json()["status"] == "unconfirmed"
    assert program.post("/payouts/1/paid", json={"reference": "X"}).json()["code"] == "not_payable"
    assert reconciled(world)["due"] == 150
    citizen.do("/app/me/deposit", amount="150")
    program.post("/lira/payments/2/return")  # Before the deposit is indexed, so the contract has to refuse it.
    assert (reconciled(world)["due"], statuses(world)) == (150, [(15000, "returned"), (15000, "done")])
    assert program.post("/lira/payments/2/return").json()["code"] == "may_be_spent"


@pytest.mark.sqlite_only
@pytest.mark.parametrize("is_receipt", [True, False], ids=["receipt", "float"])
def test_money_in_less_money_out_is_the_receipts_supply_or_what_the_float_lacks(
    world, tmp_path, monkeypatch, is_receipt
):
    office = {"office": world.office.address, "lira_receipt": True} if is_receipt else {}
    ledger = deploy(world.chain.w3, development_account(0), world.chain.oracle.address, **office)["Ledger"]
    url = world.platform.settings.rpc_url.get_secret_value()
    with open_platform(
        Settings(data_dir=tmp_path / "other", rpc_url=url, ledger_address=ledger, seal_seconds=0)
    ) as other:
        other.connected = join(other.settings, other.db, url, url)
        world = World(other, monkeypatch)
        subscriber, program = world.subscriber(0, ()), world.program("clerk")
        if not is_receipt:
            spare = world.chain.view("DepositToken", "balanceOf", world.chain.deployment.addresses["CashDesk"])
            world.transact(world.admin, "CashDesk", "withdrawFloat", world.admin.address, spare - 300 * LIRA)
        pay(program, subscriber, "250.25", "A")
        world.settle()
        act_for(world, subscriber, "giveNotice", 1)
        world.travel(days=31)
        act_for(world, subscriber, "withdraw", 2)
        pay(program, world.subscriber(0, ()), 120, "B")
        world.settle()
        assert statuses(world)[-1] == (12000, "done" if is_receipt else "low_float")
        assert program.post("/payouts/1/paid", json={"reference": "EFT"}).json()["amount"] == "250.25"
        world.settle()
        world.travel(hours=1)
        assert world.program().post(f"/users/person-{subscriber.id}/erasure").is_success
        rebuilding.rebuild(other, print)
        erased = (world.all(Payment)[0], *world.all(Payout))
        assert [(one.person_id, one.reference, one.kurus) for one in erased] == [(None, None, 25025)] * 2
        figures = reconciled(world)
        assert (figures["money_in"], figures["money_out"]) == (Decimal("370.25"), Decimal("250.25"))
        assert (figures.get("supply"), figures.get("float")) == ((120, None) if is_receipt else (None, 180))
        assert [finding.status for finding in lira_checks.examine(world.chain, world.db)] == ["ok"]
