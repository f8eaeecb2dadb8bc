import base64
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pyotp
import pytest

from muhur.base import clock
from muhur.base.encryption.cipher import Cipher
from muhur.core.access import second_factor
from muhur.core.access.models import SignIn, Staff
from scripts.testbed.world import PASSWORD

ACCOUNT = "/app/staff/account"


@pytest.fixture
def clerk(world):
    return world.staff("clerk")


def enrol(member, **present):
    """Returns the app on their phone."""
    member.do(f"{ACCOUNT}/second-factor/start", password=PASSWORD, **present)
    phone = pyotp.parse_uri(re.search(r'href="(otpauth://[^"]+)"', member.get(ACCOUNT).text)[1].replace("&amp;", "&"))
    member.do(f"{ACCOUNT}/second-factor/confirm", code=phone.at(clock.now()))
    return phone


def recovery_codes(member):
    return re.findall(r"\d{4}(?:-\d{4}){5}", member.read(ACCOUNT))


def sign_in(world, member, code="", password=PASSWORD):
    answer = world.visitor().submit("/app/staff/sign-in", username=member.username, password=password, code=code)
    return answer.json().get("code", "signed in")


def test_codes_are_those_of_rfc_6238(monkeypatch, tmp_path):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromtimestamp(1111111109, UTC))
    staff = Staff(totp_secret=base64.b32encode(b"12345678901234567890").decode())
    second_factor.check(Cipher(tmp_path / "unused"), staff, "081 804")
    assert staff.totp_step == 0x23523EC


def test_once_enrolled_a_password_alone_is_not_enough_and_a_code_works_once(world, clerk):
    assert sign_in(world, clerk) == "signed in"
    phone = enrol(clerk)
    assert [sign_in(world, clerk, code) for code in ("", "ğ", phone.at(clock.now()))] == [
        "code_needed",
        *["wrong_code"] * 2,
    ]
    world.travel(minutes=5)
    assert sign_in(world, clerk, phone.at(clock.now() - timedelta(minutes=1))) == "wrong_code"
    code = phone.at(clock.now())
    assert sign_in(world, clerk, code, password="wrong") == "wrong_password"
    assert [sign_in(world, clerk, code) for _ in range(2)] == ["signed in", "wrong_code"]
    assert phone.secret not in clerk.get(ACCOUNT).text.replace(" ", "")


def test_five_wrong_codes_shut_the_account_for_a_quarter_of_an_hour(world, clerk):
    phone = enrol(clerk)
    assert [sign_in(world, clerk, "x") for _ in range(5)] == ["wrong_code"] * 5
    world.travel(minutes=14)
    assert sign_in(world, clerk, phone.at(clock.now())) == "too_many_attempts"
    world.travel(minutes=2)
    assert sign_in(world, clerk, phone.at(clock.now())) == "signed in"


def test_a_stolen_cookie_can_neither_add_nor_replace_nor_remove_it(world, clerk):
    assert clerk.submit(f"{ACCOUNT}/second-factor/start", password="a guess").json()["code"] == "wrong_password"
    assert clerk.submit(f"{ACCOUNT}/second-factor/confirm", code="123456").status_code == 409
    phone = enrol(clerk)
    for step in ("start", "remove"):
        assert clerk.submit(f"{ACCOUNT}/second-factor/{step}", password=PASSWORD).json()["code"] == "code_needed"
    world.travel(minutes=1)
    clerk.do(f"{ACCOUNT}/second-factor/remove", password=PASSWORD, code=phone.at(clock.now()))
    assert sign_in(world, clerk) == "signed in"


def test_where_it_is_compulsory_staff_reach_nothing_else_until_they_enrol(world, clerk):
    world.platform.settings.require_second_factor = True
    assert clerk.get("/app/staff/queue").url.path == ACCOUNT
    assert clerk.submit("/app/staff/enrol").json()["code"] == "second_factor_needed"
    enrol(clerk)
    assert clerk.get("/app/staff/queue").url.path == "/app/staff/queue"


def test_an_admin_lets_in_someone_who_has_lost_their_phone(world, clerk):
    enrol(clerk)
    world.staff("admin").do(f"/app/staff/accounts/{clerk.id}/remove-second-factor")
    assert clerk.get(ACCOUNT).url.path == "/app/staff/sign-in"
    assert sign_in(world, clerk) == "signed in"


def test_recovery_codes_are_shown_until_saved_and_each_works_once_even_in_a_race(world, clerk):
    enrol(clerk)
    codes = recovery_codes(clerk)
    assert len(set(codes)) == 10 and recovery_codes(clerk) == codes
    stored = repr([vars(row) for model in (Staff, SignIn) for row in world.all(model)])
    assert not any(code.replace("-", "") in stored for code in codes)
    clerk.do(f"{ACCOUNT}/recovery-codes/saved")
    assert recovery_codes(clerk) == []
    assert sign_in(world, clerk, codes[0], password="wrong") == "wrong_password"
    with ThreadPoolExecutor() as pool:
        answers = sorted(pool.map(lambda _: sign_in(world, clerk, codes[0]), range(3)))
    assert answers == ["signed in", "wrong_recovery_code", "wrong_recovery_code"]
    assert sign_in(world, clerk, codes[1].replace("-", " ")) == "signed in"
    assert "Recovery codes left: 8." in clerk.read(ACCOUNT)
    assert {sign_in(world, clerk, "1" * 24) for _ in range(5)} == {"wrong_recovery_code"}
    assert sign_in(world, clerk, codes[2]) == "too_many_attempts"


def test_someone_with_no_codes_makes_them_and_new_ones_end_the_old(world, clerk):
    assert clerk.submit(f"{ACCOUNT}/recovery-codes", password=PASSWORD).json()["code"] == "no_second_factor"
    phone = enrol(clerk)
    with world.db.write() as session:  # As after an upgrade.
        session.get_one(Staff, clerk.id).recovery_hashes = None
    assert "Recovery codes left: 0. Make some" in clerk.read(ACCOUNT)
    assert clerk.submit(f"{ACCOUNT}/recovery-codes", password=PASSWORD).json()["code"] == "code_needed"
    world.travel(minutes=1)
    clerk.do(f"{ACCOUNT}/recovery-codes", password=PASSWORD, code=phone.at(clock.now()))
    old = recovery_codes(clerk)
    clerk.do(f"{ACCOUNT}/recovery-codes/saved")
    clerk.do(f"{ACCOUNT}/recovery-codes", password=PASSWORD, code=old[0])
    assert sign_in(world, clerk, old[1]) == "wrong_recovery_code"
    assert sign_in(world, clerk, recovery_codes(clerk)[0]) == "signed in"


def test_one_recovery_code_is_enough_to_move_to_another_phone(world, clerk):
    lost = enrol(clerk)
    codes, elsewhere = recovery_codes(clerk), world.visitor()
    assert elsewhere.do("/app/staff/sign-in", username=clerk.username, password=PASSWORD, code=codes[0]) == ACCOUNT
    elsewhere.start = ACCOUNT
    del elsewhere.csrf
    assert enrol(elsewhere).secret != lost.secret
    assert len(recovery_codes(elsewhere)) == 10 and sign_in(world, clerk, codes[1]) == "wrong_recovery_code"
    assert elsewhere.submit(f"{ACCOUNT}/second-factor/remove", password=PASSWORD).json()["code"] == "code_needed"
