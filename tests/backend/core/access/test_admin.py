import json

import pytest
from eth_account import Account

from muhur.core.chain.connection import Chain
from muhur.core.ledger.models import LedgerEntry
from muhur.office.governance import safe_batch, terms
from scripts.testbed.running import muhur
from scripts.testbed.world import LIRA

pytestmark = pytest.mark.slow

PAGE, PASSWORD = "/app/staff/accounts", "a sample passphrase"


@pytest.fixture
def admin(world):
    return world.staff("admin")


def add(admin, role, wallet):
    return admin.do(f"{PAGE}/new", username=role, role=role, password=PASSWORD, wallet=wallet)


def kinds(world):
    written = [entry.envelope["kind"] for entry in world.all(LedgerEntry)]
    return [kind for kind in written if kind.startswith(("staff.", "admin."))]


def test_on_the_local_chain_an_admin_with_no_wallet_whitelists_an_inspector(world, admin):
    wallet = Account.create().address
    page = add(admin, "inspector", wallet)
    assert "Not granted" in admin.read(page) and "DepositVault.grantRole" in admin.read(page)
    admin.do(f"{PAGE}/roles/grant", wallet=wallet, duty="inspector")
    world.settle()
    assert world.chain.view("DepositVault", "inspectorWhitelist", wallet)
    assert world.chain.w3.eth.get_balance(wallet) > 0
    assert "Granted Give inspection verdicts" in admin.read(PAGE)
    assert kinds(world) == ["staff.added", "staff.wallet", "admin.ordered", "staff.role"]
    admin.do(f"{PAGE}/roles/grant", wallet=wallet, duty="second_officer")
    world.settle()
    assert world.chain.view("Accounts", "hasRole", world.chain.view("Accounts", "OFFICER_ROLE"), wallet)
    assert "Granted Countersign fraud verdicts" in admin.read(PAGE)
    world.verify()


def test_elsewhere_only_the_admins_own_wallet_grants_and_revokes(world, admin, monkeypatch):
    monkeypatch.setattr(Chain, "is_local", False)
    wallet = world.new_wallet().address
    page, duty = add(admin, "arbiter", wallet), {"wallet": wallet, "duty": "appeals"}
    assert admin.submit(f"{PAGE}/roles/grant", **duty).json()["code"] == "not_the_chains_admin"
    admin.do(f"{PAGE}/{admin.id}/wallet", wallet=world.admin.address)
    admin.wallet = world.admin

    def roles():
        role = world.chain.view("DepositVault", "APPEALS_ROLE")
        return [world.chain.view(name, "hasRole", role, wallet) for name in ("DepositVault", "RecyclingRewards")]

    admin.do(f"{PAGE}/roles/grant", **duty)
    assert roles() == [True, True]
    assert admin.submit(f"{page}/wallet", wallet="").json()["code"] == "still_has_roles"
    admin.do(f"{PAGE}/roles/revoke", **duty)
    assert roles() == [False, False]
    admin.do(f"{page}/wallet", wallet="")


def test_a_duty_goes_only_with_its_role_and_a_wallet_with_one_person(world, admin):
    wallet = world.new_wallet().address
    add(admin, "inspector", wallet)
    for duty in ("appeals", "oracle", "office", "king"):
        assert admin.submit(f"{PAGE}/roles/grant", wallet=wallet, duty=duty).json()["code"] == "not_their_duty"
    for taken, cause in (
        (wallet, "wallet_of_other_staff"),
        (world.chain.oracle.address, "oracles_wallet"),
        (world.office.address, "servers_wallet"),
    ):
        assert admin.submit(f"{PAGE}/{admin.id}/wallet", wallet=taken).json()["code"] == cause
    assert world.staff("clerk").get(PAGE).status_code == 403


def test_a_role_granted_past_our_pages_is_shown_and_can_be_revoked(world, admin):
    wallet, role = world.new_wallet().address, world.chain.view("DepositVault", "INSPECTOR_ROLE")
    world.transact(world.admin, "DepositVault", "grantRole", role, wallet)
    world.settle()
    assert f"{wallet} · INSPECTOR_ROLE" in admin.read(PAGE)
    admin.do(f"{PAGE}/roles/revoke", wallet=wallet, duty="inspector")
    world.settle()
    assert wallet not in admin.read(PAGE)


def test_tariff_and_interest_change_within_the_contracts_bounds(world, admin):
    for tariff, interest, field in (("0", "5", "tariff"), ("1001", "5", "tariff"), ("10", "10,01", "interest")):
        assert admin.submit("/app/staff/terms", tariff=tariff, interest=interest).json()["field"] == field
    typed, expected = {"tariff": "12,5", "interest": "2,25"}, [100 * LIRA, 125 * LIRA // 10, 225, 50_000 * LIRA]
    review = admin.read(admin.do("/app/staff/terms", **typed))
    assert world.chain.call("DepositVault", "setTerms", expected)["data"] in review
    admin.do("/app/staff/terms/review", **typed)
    world.settle()
    assert list(world.chain.view("DepositVault", "terms")) == expected
    assert "Tariff for one m³ 10.00 tTRY 12.50 tTRY" in admin.read("/app/staff/terms")
    assert kinds(world) == ["admin.ordered", "admin.setting"]


def test_a_safe_gets_one_file_for_a_change_of_every_setting_and_one_for_a_persons_duties(world, admin):
    page, treasury = "/app/staff/terms", world.new_wallet().address
    for field, value in (
        ("debt_cap", "0"),
        ("rate.paper", "1001"),
        ("cash_cap", "-1"),
        ("treasury", world.office.address),
    ):
        assert admin.submit(page, **{field: value}).json()["field"] == field
    assert admin.submit(page).json()["code"] == "nothing_typed"
    wanted = {"minimum_deposit": "0", "debt_cap": "900", "treasury": treasury, "cash_cap": "70", "citizen_cap": "3"}
    review = admin.do(page, **wanted, **{"rate.glass": "0,5", "rate.paper": "5"})
    admin.do(f"{page}/review", tariff="11")  # Somebody else's change, while the review is open.
    world.settle()

    def send(path):
        batch = admin.get(path).json()
        assert (batch["chainId"], batch["meta"].pop("checksum")) == ("31337", safe_batch.checksum(batch))
        return len([world.admin.transact(call) for call in batch["transactions"]])

    assert send(review.replace("/review", "/batch")) == 5
    world.settle()
    expected = {"minimum_deposit": 0, "debt_cap": 900 * LIRA, "treasury": treasury, "cash_cap": 70 * LIRA}
    expected |= {"citizen_cap": 3 * LIRA, "approver_cap": 10_000 * LIRA, "rate.glass": LIRA // 2, "tariff": 11 * LIRA}
    assert terms.on_the_chain(world.chain).items() >= expected.items()
    assert "Reward for a kilogram: Glass 5 0.5" in admin.read(page)
    assert "already have these values" in admin.read(review)

    add(admin, "arbiter", treasury)
    assert [send(f"{PAGE}/roles/{change}?wallet={treasury}") for change in ("grant", "revoke")] == [3, 3]
    assert admin.get(f"{PAGE}/roles/revoke?wallet={treasury}").status_code == 409
    world.settle()
    world.verify()


def test_a_new_password_signs_its_owner_out(world, admin):
    clerk = world.staff("clerk")
    assert clerk.csrf
    admin.do(f"{PAGE}/{clerk.id}/password", password=PASSWORD)
    assert clerk.get("/app/staff/people?q=a").url.path == "/app/staff/sign-in"
    assert clerk.do("/app/staff/sign-in", username="clerk-2", password=PASSWORD) == "/app/staff/people?q=a"


def test_the_command_records_a_wallet(tmp_path):
    wallet = Account.create().address
    made = muhur(tmp_path, "staff", "create", "ece", "--role", "inspector", "--wallet", wallet.lower(), "--json")
    assert json.loads(made.stdout)["wallet"] == wallet
    again = muhur(tmp_path, "staff", "create", "can", "--role", "inspector", "--wallet", wallet)
    assert again.returncode == 1 and "already recorded for ece" in again.stderr
