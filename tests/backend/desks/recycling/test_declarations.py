import io
import re

import pytest
import segno
import zxingcpp
from PIL import Image

from muhur.core.ledger.models import Decision, LedgerEntry
from muhur.desks.recycling.models import Declaration
from muhur.shared.messages.models import Notification
from scripts.testbed.world import LIRA, words

pytestmark = pytest.mark.slow

AT = "/app/me/recycling/at/"


@pytest.fixture
def approver(world):
    return world.staff("approver", "recycling_inspector")


@pytest.fixture
def citizen(world):
    return world.citizen(deposit=0, months=())


@pytest.fixture
def codes(world, approver):
    point = approver.do("/app/staff/points", name="Park <b>", count="2")
    world.settle()
    return re.findall(r"\w{5}-\d+-\w{16}", approver.read(f"{point}/sheet"))


def declare(citizen, code, kilograms="2,5", waste_type="plastic", **fields):
    """Returns the approver's page."""
    return citizen.do(AT + code, waste_type=waste_type, kilograms=kilograms, **fields).replace("/me/", "/staff/")


def balance(world, citizen):
    return world.chain.view("RewardToken", "balanceOf", citizen.wallet.address)


def story(world):
    kinds = Decision.kind.in_(("recycling.decided", "recycling.ban", "chain.undone"))
    return [decision.result.get("result", "undone") for decision in world.all(Decision, kinds)]


def photo_of(*texts):
    picture = Image.new("RGB", (900, 450), "white")
    for place, text in enumerate(texts):
        drawn = io.BytesIO()
        segno.make_qr(text).save(drawn, kind="png", scale=7)
        picture.paste(Image.open(drawn), (20 + 440 * place, 20))
    saved = io.BytesIO()
    picture.rotate(4, fillcolor="white").save(saved, "JPEG")
    assert len(zxingcpp.read_barcodes(Image.open(saved))) == len(texts)
    return {"photo": ("frame.jpg", saved.getvalue(), "image/jpeg")}


def test_approval_rewards_the_corrected_amount_once(world, citizen, approver, codes):
    page = declare(citizen, codes[0])
    assert "Plastic, 2.5 kg" in approver.read("/app/staff/recycling")
    assert "up to 500 tokens more" in approver.read(page)
    approver.do(f"{page}/approve", waste_type="metal", kilograms="1,5")
    assert "already been decided" in approver.submit(f"{page}/approve", waste_type="metal", kilograms="1").text
    world.settle()

    assert balance(world, citizen) == 225 * LIRA // 10
    assert "Rewards earned 22.5 tokens" in citizen.read("/app/me/recycling")
    assert "Declared Plastic, 2.5 kg Weighed Metal, 1.5 kg" in citizen.read("/app/me/recycling/1")
    assert "There are no declarations" in approver.read("/app/staff/recycling")
    assert world.all(Decision)[-1].facts["by"] == f"staff:{approver.id}"
    api = world.program("auditor")
    (listed,) = api.get("/recycling/declarations?state=approved&point_id=1").json()["items"]
    assert (listed["grams"], listed["approved_grams"], listed["reward"]) == (2500, 1500, "22.5")
    assert api.get(f"/recycling/citizens/{citizen.id}").json()["earned"] == "22.5"
    assert api.get("/recycling/points").json()["items"][0]["valid_codes"] == 2
    assert world.citizen(deposit=0, months=()).get("/app/me/recycling/1").status_code == 404
    world.settle()
    world.verify()


def test_the_weight_that_the_approver_is_offered_is_accepted_as_it_stands(world, citizen, approver, codes):
    page = declare(citizen, codes[0], "1,1250")
    for language in ("en", "tr"):
        form = approver.get(page, headers={"Accept-Language": language}).text
        offered = re.search(r'name="kilograms"[^>]* value="(.*?)"', form)[1]
        declare(citizen, codes[0], offered)
    assert [declaration.grams for declaration in world.all(Declaration)] == [1125] * 3


def test_rejection_cancels_and_fraud_bans_from_waiting_rewards_too(world, citizen, approver, codes):
    soiled, padded, waiting = (declare(citizen, codes[0]) for _ in range(3))
    assert approver.submit(f"{padded}/fraud", reason="Ahmet lied").json()["field"] == "reason"
    approver.do(f"{soiled}/reject", reason="soiled")
    approver.do(f"{padded}/fraud", reason="padded_load")
    world.settle()

    assert story(world) == ["rejected", "fraud", "fraud"]
    assert "soiled or mixed" in citizen.read("/app/me/recycling/1")
    assert "banned from recycling rewards. Reason: The load was padded" in citizen.read("/app/me")
    assert "can only be rejected" in approver.submit(f"{waiting}/approve", waste_type="glass", kilograms="1").text
    assert citizen.submit(AT + codes[0], waste_type="glass", kilograms="1").json()["code"] == "banned_from_recycling"
    assert balance(world, citizen) == 0


def test_the_daily_cap_leaves_a_declaration_for_tomorrow(world, citizen, approver, codes):
    world.travel(seconds=86_400 - world.real_time() % 86_400 + 60)
    first, second = declare(citizen, codes[0], "40"), declare(citizen, codes[0], "20")
    approver.do(f"{first}/approve", waste_type="plastic", kilograms="40")
    world.settle()
    assert "up to 100 tokens more" in approver.read(second)
    assert "citizen's daily cap" in approver.submit(f"{second}/approve", waste_type="plastic", kilograms="20").text
    world.travel(days=1)
    approver.do(f"{second}/approve", waste_type="plastic", kilograms="20")
    assert balance(world, citizen) == 600 * LIRA


def test_nobody_decides_their_own_declaration(world, citizen, codes):
    admin, colleague = world.staff("admin"), world.staff("approver")
    admin.do(f"/app/staff/accounts/{colleague.id}/wallet", wallet=citizen.wallet.address)
    page = declare(citizen, codes[0])
    assert colleague.submit(f"{page}/approve", waste_type="glass", kilograms="1").json()["code"] == "own_declaration"


def test_each_bad_amount_gets_its_own_message(world, citizen, codes):
    causes = {
        "": "missing",
        "çok": "not_a_number",
        "NaN": "not_a_number",
        "0": "no_weight",
        "-2": "no_weight",
        "0,0001": "finer_than_a_gram",
        "2.500": "ambiguous_number",
        "2500": "absurd_weight",
        "50,01": "over_the_cap",
    }
    for kilograms, cause in causes.items():
        answer = citizen.submit(AT + codes[0], waste_type="plastic", kilograms=kilograms).json()
        assert (answer["code"], answer["field"]) == (cause, "kilograms")
    assert citizen.submit(AT + codes[0], waste_type="gold", kilograms="1").json()["field"] == "waste_type"
    assert world.all(Declaration) == []


def test_a_form_sent_twice_declares_once_and_a_day_has_a_limit(citizen, codes):
    assert declare(citizen, codes[0], form_id="a") == declare(citizen, codes[0], form_id="a")
    for _ in range(19):
        declare(citizen, codes[0])
    assert citizen.submit(AT + codes[0], waste_type="glass", kilograms="1").status_code == 429


def test_forged_revoked_and_foreign_codes_are_told_apart(world, citizen, approver, codes):
    approver.do("/app/staff/points/1/revoke?code=1")
    assert approver.submit("/app/staff/points/1/name", name=" ").json()["field"] == "name"
    approver.do("/app/staff/points/1/name", name="Market")
    assert "Market" in citizen.read(AT + codes[1])
    tag, _, signature = codes[1].split("-")
    causes = {
        codes[0]: "has been revoked",
        f"{tag}-1-{signature}": "not genuine",
        f"{tag}-02-{signature}": "not genuine",
        f"{tag}-{'9' * 30}-{signature}": "not genuine",
        codes[1][:-1] + "ğ": "not genuine",
        f"00000-2-{signature}": "not one of our",
        "menu": "not one of our",
    }
    for code, cause in causes.items():
        assert cause in words(citizen.get(AT + code))
        assert cause in citizen.submit(AT + code, waste_type="glass", kilograms="1").json()["detail"]
        assert cause in citizen.submit("/app/me/recycling/scan", code=code).json()["detail"]
    assert citizen.do("/app/me/recycling/scan", code=f" {codes[1].lower()} ") == AT + codes[1]
    assert [
        entry.envelope["outcome"] for entry in world.all(LedgerEntry) if entry.envelope["subject"] == "point:1"
    ] == [
        {"result": "issued"},
        {"result": "revoked"},
        {"result": "renamed"},
    ]


def test_the_server_finds_our_code_in_a_picture(citizen, codes):
    scan, menu = "/app/me/recycling/scan/photo", "https://cafe.example/menu"
    assert citizen.do(scan, photo_of(menu, f"https://water.example{AT}{codes[1]}")) == AT + codes[1]
    assert citizen.submit(scan, photo_of(menu)).json()["code"] == "foreign_code"
    assert citizen.submit(scan, photo_of()).json()["code"] == "no_code_seen"


def test_calls_straight_to_the_contract_reach_the_ledger(world, citizen, approver, codes):
    declare(citizen, codes[0])
    stranger, (declaration,) = world.new_wallet().address, world.all(Declaration)
    for function, *arguments in (
        ("approveDeclaration", "0x" + "11" * 32, citizen.wallet.address, "glass", 1000),
        ("approveDeclaration", declaration.reference, stranger, "glass", 9000),
        ("confirmRecyclingFraud", citizen.wallet.address, "Ahmet lied"),
    ):
        world.transact(approver.wallet, "RecyclingRewards", function, *arguments)
    world.settle()

    assert story(world) == ["approved", "fraud"]
    assert "Rewards earned 5 tokens You are banned" in citizen.read("/app/me/recycling")
    assert "for another wallet" in citizen.read("/app/me/recycling/1")
    export = world.export().read_text()
    assert stranger in export and "Ahmet" not in export


def test_an_approval_that_a_reorg_takes_is_withdrawn_and_can_be_given_again(world, citizen, approver, codes):
    page = declare(citizen, codes[0])
    world.settle()
    fork = world.rpc("evm_snapshot")
    approver.do(f"{page}/approve", waste_type="plastic", kilograms="2")
    world.settle()
    world.rpc("evm_revert", fork)
    world.settle()
    assert story(world) == ["approved", "undone"]
    assert re.search("Rewards earned 0 tokens .* Waiting", citizen.read("/app/me/recycling"))

    approver.do(f"{page}/approve", waste_type="plastic", kilograms="2")
    world.settle()
    assert story(world) == ["approved", "undone", "approved"]
    assert "Rewards earned 20 tokens" in citizen.read("/app/me/recycling")
    world.verify()


def test_an_approval_that_a_reorg_only_moves_is_recorded_once(world, citizen, approver, codes):
    page = declare(citizen, codes[0])
    world.settle()
    fork = world.rpc("evm_snapshot")
    approver.do(f"{page}/approve", waste_type="plastic", kilograms="2")
    world.settle()
    raw = world.rpc("eth_getRawTransactionByHash", world.all(Decision)[-1].facts["transaction"])
    world.rpc("evm_revert", fork)
    world.rpc("anvil_mine", 3)
    world.chain.w3.eth.wait_for_transaction_receipt(world.chain.w3.eth.send_raw_transaction(raw), poll_latency=0.005)
    world.settle()
    assert story(world) == ["approved"]
    assert [notice.code for notice in world.all(Notification)] == ["declaration_approved"]
    assert "Reward 20 tokens" in citizen.read("/app/me/recycling/1")
