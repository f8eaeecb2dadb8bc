import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from muhur.cli import app
from muhur.core.access.models import ApiKey, SignIn, Staff
from muhur.core.ledger.models import LedgerEntry
from scripts.testbed.world import PASSWORD

pytestmark = pytest.mark.slow

NEW = "another sample passphrase"


@pytest.fixture
def command(world, monkeypatch):
    monkeypatch.setenv("MUHUR_DATA_DIR", str(world.platform.settings.data_dir))
    monkeypatch.setenv("MUHUR_DATABASE_URL", world.platform.settings.database)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def signed_in(world, username, password=PASSWORD):
    visitor = world.visitor()
    return visitor if visitor.submit("/app/staff/sign-in", username=username, password=password).is_success else None


def is_in(visitor):
    return visitor.get("/app/staff/account").url.path == "/app/staff/account"


def shown_keys(admin, path="/app/staff/keys"):
    return re.findall(r'"secret">([^<]+)', admin.get(path).text)


def seen_on(admin, path):
    return re.findall(r'name="seen" value="(\w+)"', admin.get(path).text)[-1]


def test_an_admins_reset_ends_every_sign_in_and_the_old_password(world):
    clerk = world.staff("clerk")
    world.staff("admin").do(f"/app/staff/accounts/{clerk.id}/password", password=NEW)
    assert not is_in(clerk)
    assert not signed_in(world, clerk.username) and signed_in(world, clerk.username, NEW)


def test_changing_ones_own_password_needs_the_old_one_and_ends_the_other_sign_ins(world):
    clerk = world.staff("clerk")
    elsewhere = signed_in(world, clerk.username)
    assert (
        clerk.submit("/app/staff/account/password", password=PASSWORD, new_password="x").json()["field"]
        == "new_password"
    )
    assert (
        clerk.submit("/app/staff/account/password", password="a guess", new_password=NEW).json()["field"] == "password"
    )
    clerk.do("/app/staff/account/password", password=PASSWORD, new_password=NEW)
    assert is_in(clerk) and not is_in(elsewhere)


def test_sign_ins_are_ended_by_their_owner_or_by_an_admin(world):
    clerk, admin = world.staff("clerk"), world.staff("admin")
    elsewhere = signed_in(world, clerk.username)
    clerk.do("/app/staff/account/sign-out-elsewhere")
    assert is_in(clerk) and not is_in(elsewhere)
    admin.do(f"/app/staff/accounts/{clerk.id}/sign-out")
    assert is_in(admin) and not is_in(clerk)


def test_a_closed_account_lets_nobody_in_until_it_is_reopened(world):
    inspector, admin = world.staff("inspector", "inspector"), world.staff("admin")
    world.settle()
    page = admin.do(f"/app/staff/accounts/{inspector.id}/close")
    assert not is_in(inspector) and not signed_in(world, inspector.username)
    assert "Its wallet can still act on the chain" in admin.read(page)
    assert admin.submit(f"/app/staff/accounts/{admin.id}/close").json()["code"] == "own_account"
    admin.do(f"{page}/reopen")
    assert signed_in(world, inspector.username) and not is_in(inspector)
    assert [entry.envelope["kind"] for entry in world.all(LedgerEntry)][-2:] == ["staff.closed", "staff.reopened"]


def test_the_command_line_closes_an_account_and_lets_a_locked_out_admin_back_in(world, command):
    admin = world.staff("admin")
    command("staff", "close", admin.username.upper())
    assert json.loads(command("staff", "list", "--json"))["closed"] and not is_in(admin)
    assert signed_in(world, admin.username, command("staff", "reset", admin.username).strip())


def test_a_key_is_printed_alone_listed_without_its_secret_and_refused_once_revoked(world, command):
    printed, program = command("keys", "create", "--role", "admin", "--name", "billing"), world.visitor()
    program.headers["Authorization"] = f"Bearer {printed.removesuffix(chr(10))}"
    assert program.get("/webhooks").status_code == 200
    assert command("keys", "list").split()[6:] == ["1", "billing", "admin", "-", printed[-5:-1], "no"]
    assert json.loads(command("keys", "revoke", "1", "--json"))["revoked"]
    assert program.get("/webhooks").status_code == 401
    assert [entry.envelope["kind"] for entry in world.all(LedgerEntry)][-2:] == ["key.issued", "key.revoked"]


def test_scopes_narrow_a_role_and_never_widen_it(world):
    admin, program = world.staff("admin"), world.visitor()
    assert "risk" in admin.submit("/app/staff/keys/new", name="x", role="clerk", scopes="risc").json()["detail"]
    admin.do("/app/staff/keys/new", name="x", role="clerk", scopes=["", "cases", "rules", "events:read"])
    [secret] = shown_keys(admin)
    program.headers["Authorization"] = f"Bearer {secret}"
    asked = ["GET /events", "POST /events", "PATCH /fraud-cases/1", "GET /citizens", "POST /risk-rules"]
    answers = [program.request(*each.split(), json={}).json().get("code") for each in asked]
    assert answers == [None, "out_of_scope", "not_found", "out_of_scope", "not_allowed"]
    admin.do("/app/staff/keys/1/saved")
    assert secret not in admin.read("/app/staff/keys")
    admin.do("/app/staff/keys/1/revoke")
    assert program.get("/events").status_code == 401


def test_the_key_form_sent_again_issues_no_second_key_and_hides_nothing(world):
    admin, form = world.staff("admin"), {"name": "gateway", "role": "analyst"}
    assert admin.csrf
    with ThreadPoolExecutor() as pool:
        assert set(pool.map(lambda _: admin.do("/app/staff/keys/new", **form), range(3))) == {"/app/staff/keys"}
    [secret] = shown_keys(admin)
    assert len(world.all(ApiKey)) == 1 and shown_keys(admin, "/app/staff/keys/new") == [secret]
    assert shown_keys(signed_in(world, admin.username)) == []
    assert secret not in repr([vars(row) for model in (ApiKey, SignIn) for row in world.all(model)])
    admin.do("/app/staff/keys/new", name="billing", role="clerk")
    assert shown_keys(admin)[1:] == [secret]

    world.travel(minutes=16)
    assert shown_keys(admin) == []
    assert "You issued the same key, key:1, on " in admin.submit("/app/staff/keys/new", **form).json()["detail"]
    admin.do("/app/staff/keys/1/revoke")
    admin.do("/app/staff/keys/new", **form)
    assert len(shown_keys(admin)) == 1 and shown_keys(admin) != [secret]


def test_the_webhook_forms_sent_again_add_and_replace_nothing(world):
    admin, page = world.staff("admin"), "/app/staff/inbox/webhooks"
    admin.do(page, url="https://receiver.example/hook")
    assert admin.submit(page, url="https://receiver.example/hook").json()["code"] == "already_added"
    seen = seen_on(admin, page)
    assert [admin.submit(f"{page}/1/rotate-secret", seen=seen).status_code for _ in range(2)] == [200, 409]


def test_closing_says_what_follows_first_and_the_command_undoes_it(world, command):
    leaver, admin = world.staff("admin"), world.staff("admin")
    leaver.do("/app/staff/keys/new", name="their gateway", role="analyst")
    page = f"/app/staff/accounts/{leaver.id}"
    assert f'action="{page}/close"' not in admin.get(page).text
    assert "API keys that they issued keep working. their gateway" in admin.read(f"{page}/close") and is_in(leaver)
    admin.do(f"{page}/close", seen=seen_on(admin, f"{page}/close"))
    assert not signed_in(world, leaver.username)
    command("staff", "reopen", leaver.username)
    assert signed_in(world, leaver.username)


def test_an_older_page_of_an_account_overwrites_nothing(world):
    clerk, admin, other = world.staff("clerk"), world.staff("admin"), world.staff("admin")
    page = f"/app/staff/accounts/{clerk.id}"
    older = seen_on(admin, page)
    other.do(f"{page}/role", role="auditor", seen=older)
    assert "Auditor" in clerk.read("/app/staff/account")
    for step in ("role", "wallet", "password", "name", "close", "remove-second-factor"):
        assert admin.submit(f"{page}/{step}", role="admin", password=NEW, seen=older).status_code == 409
    assert world.all(Staff)[0].role == "auditor" and is_in(clerk)
    assert admin.submit(f"/app/staff/accounts/{admin.id}/role", role="clerk").json()["code"] == "not_on_own_account"


def test_a_name_is_shown_as_typed_and_compared_without_case_or_accents(world, command):
    admin = world.staff("admin")
    page = admin.do("/app/staff/accounts/new", username=" Işıl ", role="analyst", password=PASSWORD)
    assert "Işıl" in admin.read("/app/staff/accounts") and world.all(Staff)[-1].actor.name == "Işıl"
    for typed in ("Işıl", "ISIL", "İŞİL"):
        assert "isil" not in (shown := signed_in(world, typed).read("/app/staff/account")) and "Işıl" in shown
    again = admin.submit("/app/staff/accounts/new", username="isil", role="clerk", password=PASSWORD)
    assert again.json()["detail"] == "Someone already has the username Işıl."
    assert admin.submit(f"{page}/name", name="Işık").json()["code"] == "other_name"
    admin.do(f"{page}/name", name="IŞIL")
    closed = json.loads(command("staff", "close", "isil", "--json"))
    assert (closed["username"], closed["name"]) == ("isil", "IŞIL")
