import base64
import re
from datetime import UTC, datetime, timedelta

import pyotp
import pytest

from muhur.base import clock
from muhur.base.encryption.cipher import Cipher
from muhur.core.access import second_factor
from muhur.core.access.models import Staff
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
