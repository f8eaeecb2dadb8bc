import json

import pytest
from typer.testing import CliRunner

from muhur.cli import app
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
    shown = admin.submit("/app/staff/keys/new", name="x", role="clerk", scopes=["", "cases", "rules", "events:read"])
    secret = shown.json()["show"].partition('"secret">')[2].partition("<")[0]
    program.headers["Authorization"] = f"Bearer {secret}"
    asked = ["GET /events", "POST /events", "PATCH /fraud-cases/1", "GET /citizens", "POST /risk-rules"]
    answers = [program.request(*each.split(), json={}).json().get("code") for each in asked]
    assert answers == [None, "out_of_scope", "not_found", "out_of_scope", "not_allowed"]
    assert secret not in admin.read("/app/staff/keys")
    admin.do("/app/staff/keys/1/revoke")
    assert program.get("/events").status_code == 401
