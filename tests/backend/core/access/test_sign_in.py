import re

import pytest

from muhur.core.access import service
from muhur.core.access.models import ApiKey, SignIn, Staff

PASSWORD = "a sample passphrase"
EIP_4361 = re.compile(
    r"localhost wants you to sign in with your Ethereum account:\n(0x[0-9a-fA-F]{40})\n\n[ -~]+\n\n"
    r"URI: http://localhost/app\nVersion: 1\nChain ID: 31337\nNonce: [0-9a-z]{8,}\n"
    r"Issued At: [-\d]{10}T[:\d]{8}Z\nExpiration Time: [-\d]{10}T[:\d]{8}Z"
)


@pytest.fixture
def wallet(world):
    return world.citizen(deposit=0, months=()).wallet


def challenge(visitor, account, language="en"):
    return visitor.post("/app/sign-in", data={"account": account}, headers={"Accept-Language": language}).json()


def test_an_address_signs_in_in_any_letter_case(world, wallet):
    for account in (wallet.address, wallet.address.lower(), "0x" + wallet.address[2:].upper()):
        visitor = world.visitor(wallet)
        assert "Sample citizen" in visitor.read(visitor.do("/app/sign-in", account=account))


def test_the_message_follows_eip_4361_in_both_languages(world, wallet):
    for language in ("en", "tr"):
        message = bytes.fromhex(challenge(world.visitor(), wallet.address.lower(), language)["sign"]["params"][0][2:])
        assert EIP_4361.fullmatch(message.decode())[1] == wallet.address


def test_a_signature_counts_once_in_time_and_for_its_own_wallet(world, wallet):
    visitor = world.visitor()
    asked, late = challenge(visitor, wallet.address), challenge(visitor, wallet.address)
    for wrong in (world.new_wallet().sign(**asked["sign"]), "0x12", "words", "0x" + "00" * 65, "0x" + "ff" * 64 + "1b"):
        assert visitor.submit("/app/sign-in", signature=wrong, **asked["fields"]).json()["code"] == "wrong_signature"
    signed = {"signature": wallet.sign(**asked["sign"]), **asked["fields"]}
    visitor.do("/app/sign-in", **signed)
    assert visitor.submit("/app/sign-in", **signed).json()["code"] == "challenge_expired"
    world.travel(minutes=11)
    assert visitor.submit("/app/sign-in", signature=wallet.sign(**late["sign"]), **late["fields"]).status_code == 401


def test_staff_sign_in_with_a_password_that_is_stored_as_argon2(world):
    with world.db.write() as session:
        service.create_staff(session, "İnci", "clerk", PASSWORD)
    assert world.all(Staff)[0].password_hash.startswith("$argon2id$")
    visitor = world.visitor()
    for username, password in [("inci", "wrong"), ("nobody", PASSWORD)]:
        assert visitor.submit("/app/staff/sign-in", username=username, password=password).status_code == 401
    cookie = visitor.submit("/app/staff/sign-in", username="INCI", password=PASSWORD).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie
    assert world.all(SignIn)[0].secret_hash not in cookie
    assert "Nothing is waiting" in visitor.read("/app/staff/queue")
    world.travel(hours=13)
    assert visitor.get("/app/staff/queue").url.path == "/app/staff/sign-in"


def test_signing_out_ends_the_sign_in_on_the_server(world):
    citizen = world.citizen(deposit=0)
    citizen.do("/app/sign-out")
    assert world.all(SignIn) == []


def test_a_key_is_stored_only_as_its_hash(world):
    program = world.program("auditor")
    assert program.get("/citizens").status_code == 200
    assert program.headers["Authorization"][-20:] not in str(vars(world.all(ApiKey)[0]))


def test_signing_in_leads_back_to_the_page_that_was_asked_for_and_never_elsewhere(world, wallet):
    visitor = world.visitor(wallet)
    assert visitor.get("/app/me/recycling/at/A-1-B").url.path == "/app/sign-in"
    assert visitor.do("/app/sign-in", account=wallet.address) == "/app/me/recycling/at/A-1-B"
    assert visitor.do("/app/sign-in", account=wallet.address) == "/app/me"
    for elsewhere in ("https://other.example/app/me/", "//other.example", "/app/staff/people", "/app/me/\n"):
        visitor.get("/app/sign-in", params={"next": elsewhere})
        assert visitor.do("/app/sign-in", account=wallet.address) == "/app/me"
