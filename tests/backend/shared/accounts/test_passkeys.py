"""Links, passkeys and relayed calls, through the pages."""

import json
import re

import pytest

from muhur.core.access import links
from muhur.core.chain.models import ChainAction
from muhur.core.ledger.models import Decision
from muhur.shared.accounts.models import AccountKey, Relay
from scripts.testbed.carriers import link_in
from scripts.testbed.phone import PRESENT, Phone
from scripts.testbed.readings import report
from scripts.testbed.world import words

KEYS, DEPOSIT = "/app/me/keys", "/app/me/deposit"
JSON = {"Accept": "application/json"}


def arrive(world, link, phone=None):
    visitor = world.visitor()
    visitor.phone = phone or visitor.phone
    visitor.start = visitor.post(link, headers=JSON).json()["location"]
    return visitor


def link_for(world, person):
    with world.db.write() as session:
        return links.issue(session, person.id)


def signed_in(world, phone):
    visitor = world.visitor()
    visitor.phone = phone
    visitor.start = visitor.do("/app/sign-in/passkey")
    del visitor.csrf
    return visitor


def refusal(visitor, path, **fields):
    return visitor.submit(path, **fields).json().get("code")


def test_a_link_survives_previews_works_once_expires_and_can_be_renewed(world, gateway):
    person = world.subscriber(name="Sample reader", phone="+905321234567")
    stranger = world.visitor()
    answers = [
        stranger.submit("/app/sign-in/link", contact=number).json() for number in ("0532 123 45 67", "05329999999")
    ]
    assert answers[0] == answers[1]
    world.settle()
    [text] = gateway.received
    link = link_in(text.body)
    for _ in range(2):
        assert "Sample reader" not in stranger.read(link)
    assert stranger.get("/app/me", follow_redirects=False).status_code == 303

    reader = arrive(world, link)
    reader.id, reader.serial = person.id, person.serial
    assert "Your reading: 1105" in reader.read(report(world, reader, 1105))
    assert "Sample reader" in reader.read(link)
    assert ("no longer works" in stranger.read(link), refusal(stranger, link)) == (True, "dead_link")

    stranger.submit(f"{link}/renew")
    world.settle()
    world.travel(days=7, seconds=1)
    assert refusal(stranger, link_in(gateway.received[1].body)) == "dead_link"
    assert [refusal(stranger, f"{link}/renew") for _ in range(6)][4:] == [None, "too_many_attempts"]


def test_the_office_acts_at_the_counter_until_the_account_is_claimed_and_then_only_the_passkey_does(world):
    person, clerk = world.subscriber(), world.staff()
    counter = f"/app/staff/people/{person.id}/deposit"
    world.settle()
    assert person.do(f"{DEPOSIT}/notice") == f"{KEYS}?back=%2Fapp%2Fme%2Fdeposit"
    for _ in range(2):
        clerk.do(f"{counter}/notice")
    assert "being recorded" in clerk.read(f"/app/staff/people/{person.id}")
    world.settle()
    [act] = world.all(Decision, Decision.kind == "account.counter")
    assert f"staff:{clerk.id}" in json.dumps(clerk.get(f"/app/staff/decisions/{act.id}").text)
    assert "Our office gave notice for you" in person.read("/app/me/messages")
    assert world.standing(person).noticeGivenAt

    assert person.do(f"{KEYS}/claim", back=DEPOSIT) == DEPOSIT
    assert refusal(clerk, f"{counter}/cancel-notice") == "not_in_our_keeping"
    assert "still being set up" in person.submit(f"{DEPOSIT}/cancel-notice").json()["detail"]
    world.settle()
    thief = arrive(world, link_for(world, person), world.claim(world.subscriber(deposit=0, months=())).phone)
    assert refusal(thief, f"{KEYS}/claim") == "already_claimed"
    assert refusal(thief, f"{DEPOSIT}/cancel-notice") == "unknown_passkey"
    assert refusal(thief, f"{KEYS}/pair") == "unknown_passkey"
    for fault in ({"flags": PRESENT}, {"origin": "https://elsewhere.example"}):
        thief.phone = Phone()
        vars(thief.phone).update(keys=person.phone.keys, **fault)
        assert refusal(thief, f"{DEPOSIT}/cancel-notice") == "unknown_passkey"

    holder, before = signed_in(world, person.phone), len(world.all(Relay))
    for _ in range(2):
        assert holder.do(f"{DEPOSIT}/cancel-notice") == DEPOSIT
    assert "We have your request" in holder.read(DEPOSIT)
    world.settle()
    assert (world.standing(person).noticeGivenAt, len(world.all(Relay))) == (0, before + 1)
    assert "We have your request" not in holder.read(DEPOSIT)
    assert world.chain.w3.eth.get_balance(person.address) == 0

    world.platform.settings.relays_a_day = 1
    assert refusal(holder, f"{DEPOSIT}/notice") == "allowance_used"


def test_a_change_of_mind_is_no_double_press_even_before_the_first_call_is_confirmed(world):
    person = world.claim(world.subscriber())
    world.platform.settings.confirmations = 50
    for step, has_notice in (("notice", True), ("cancel-notice", False), ("notice", True)):
        person.do(f"{DEPOSIT}/{step}")
        world.chain_work.step()
        # Anvil answers a broadcast before it mines it.
        world.chain.w3.eth.wait_for_transaction_receipt(world.all(Relay)[-1].action.transaction_hash)
        assert bool(world.standing(person).noticeGivenAt) == has_notice


def test_a_call_that_the_contract_refuses_after_it_was_signed_is_reported(world):
    person = world.claim(world.subscriber())
    person.do(f"{DEPOSIT}/notice")
    world.travel(days=3, hours=1)
    world.settle()
    assert world.all(ChainAction, ChainAction.function == "execute")[0].error == "SignatureExpired"
    assert "could not be recorded" in person.read("/app/me/messages")


def test_a_second_phone_or_a_wallet_signs_once_the_holder_has_added_it_and_until_it_is_removed(world):
    first = world.claim(world.subscriber())
    second = arrive(world, link_in(first.submit(f"{KEYS}/pair").json()["show"]))
    code = re.search(r"Passkey (\d+ \d+) Now open", second.read(second.do(f"{KEYS}/offer")))[1]
    assert f"Passkey {code} A phone asks" in first.read(KEYS)
    old, new = (row.key for row in world.all(AccountKey))
    assert refusal(second, f"{KEYS}/add", key=new) == "unknown_passkey"
    outsider = world.visitor()
    outsider.phone = second.phone
    assert refusal(outsider, "/app/sign-in/passkey") == "unknown_passkey"

    first.do(f"{KEYS}/add", key=new)
    world.settle()
    lost, second = signed_in(world, first.phone), signed_in(world, second.phone)
    second.do(f"{KEYS}/remove", key=old)
    world.settle()
    assert [refusal(phone, f"{DEPOSIT}/notice") for phone in (lost, first)] == ["sign_in_needed"] * 2
    assert refusal(arrive(world, link_for(world, first), first.phone), f"{DEPOSIT}/notice") == "unknown_passkey"
    assert "only phone" in second.submit(f"{KEYS}/remove", key=new).json()["detail"]

    by_wallet = world.visitor(world.new_wallet())
    second.do(f"{KEYS}/add-wallet", account=by_wallet.wallet.address)
    world.settle()
    by_wallet.start = by_wallet.do("/app/sign-in", account=by_wallet.wallet.address)
    del by_wallet.csrf
    by_wallet.do(f"{DEPOSIT}/notice")
    world.settle()
    assert world.standing(first).noticeGivenAt


def test_one_passkey_holds_several_subscriptions_and_an_older_page_cannot_act_on_the_wrong_one(world):
    home, shop = world.claim(world.subscriber(name="Sample home")), world.subscriber(name="Sample shop")
    other = world.subscriber(deposit=0, months=())
    shop.phone = home.phone
    shop.do(f"{KEYS}/claim", existing="yes")
    world.settle()
    assert len(home.phone.keys) == 1
    assert "Sample shop" not in home.read("/app/me")
    assert refusal(home, "/app/me/switch", person=shop.id) == "unknown_passkey"

    holder = signed_in(world, home.phone)
    assert re.search("Sample home .*switch to another Sample shop", holder.read("/app/me"))
    assert refusal(holder, "/app/me/switch", person=other.id) == "unknown_passkey"
    holder.do("/app/me/switch", person=shop.id)
    assert refusal(holder, f"{DEPOSIT}/notice") == "stale_form"
    del holder.csrf
    holder.do(f"{DEPOSIT}/notice")
    world.settle()
    assert (world.standing(home).noticeGivenAt, bool(world.standing(shop).noticeGivenAt)) == (0, True)


@pytest.mark.sqlite_only
def test_a_passkeys_answer_works_once_and_a_malformed_one_is_refused(world):
    person, visitor = world.claim(world.subscriber(deposit=0, months=())), world.visitor()
    asked = visitor.post("/app/sign-in/passkey").json()
    answer = {**asked["fields"], "credential": person.phone.answer(**asked["passkey"])}
    assert visitor.post("/app/sign-in/passkey", data=answer, headers=JSON).is_success
    assert refusal(visitor, "/app/sign-in/passkey", **answer) == "challenge_expired"

    newcomer = world.subscriber(deposit=0, months=())
    parts = dict.fromkeys(["clientDataJSON", "attestationObject", "authenticatorData", "signature"], "AAAA")
    shaped = json.dumps({"id": "AAAA", "rawId": "AAAA", "type": "public-key", "response": parts})
    for credential in ("{", "[]", '{"id": 1}', "[" * 5000, shaped):
        assert refusal(newcomer, f"{KEYS}/claim", credential=credential) == "passkey_refused"
        assert refusal(visitor, "/app/sign-in/passkey", credential=credential) in ("passkey_refused", "unknown_passkey")
    assert "localhost" in words(visitor.post("http://127.0.0.1/app/sign-in/passkey"))
