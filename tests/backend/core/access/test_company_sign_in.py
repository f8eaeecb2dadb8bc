import time

import pytest
from pydantic import SecretStr
from typer.testing import CliRunner

from muhur.base.refusals import SetupError
from muhur.base.roles import COMMAND_LINE
from muhur.base.settings import Settings
from muhur.cli import app
from muhur.core.access import oidc_claims, service
from muhur.core.access.models import SignIn, Staff
from muhur.core.ledger.models import LedgerEntry
from muhur.runtime.maintenance import sign_in_checks
from muhur.runtime.opening import load_settings
from muhur.shared.changes.models import Change
from scripts.testbed.world import PASSWORD, words
from tests.backend.core.access.test_accounts import is_in, signed_in
from tests.provider import new_key, query_of, running

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

START, ACCOUNT, ACCOUNTS = "/app/staff/sign-in/oidc", "/app/staff/account", "/app/staff/accounts"
SET_UP = {"oidc_issuer": "https://id.example", "oidc_client_id": "muhur"}


@pytest.fixture(scope="module")
def _provider():
    with running() as provider:
        yield provider


@pytest.fixture
def company(world, _provider):
    _provider.reset()
    _provider.register(world.platform.settings)
    return _provider


def set_out(visitor, start=START):
    return visitor.get(start, follow_redirects=False).headers["location"]


def come(world, company, subject="ayse", start=f"{START}?next={ACCOUNT}", **claims):
    """Returns their browser, and the page that it ends on."""
    if claims:
        company.employ(subject, **{"preferred_username": subject, **claims})
    visitor = world.visitor()
    visitor.start = ACCOUNT
    return visitor, visitor.get(company.answer(set_out(visitor, start), sub=subject))


def kinds(world):
    return [kind for entry in world.all(LedgerEntry) if (kind := entry.envelope["kind"]).startswith("staff.")]


def test_the_first_sign_in_makes_an_account_that_follows_the_subject_and_not_the_name(world, company):
    company.resigns = False
    wanted = f"{START}?next=/app/staff/cases%3Fstatus%3Dopen"
    _, page = come(world, company, "u1", wanted, preferred_username="Işıl", roles=["analyst"])
    assert str(page.url) == "http://localhost/app/staff/cases?status=open" and "Işıl" in words(page)
    _, page = come(world, company, "u1", f"{START}?next=//elsewhere.example", preferred_username="x", roles="analyst")
    assert page.url.host == "localhost" and "Işıl" in words(page)
    _, page = come(world, company, "u2", preferred_username="ISIL", roles=["admin"])
    assert page.status_code == 409 and "give an admin your company ID: u2" in words(page)
    assert [(one.subject, one.role) for one in world.all(Staff)] == [("u1", "analyst")]
    assert kinds(world) == ["staff.added", "staff.linked"] and not signed_in(world, "isil", "")
    world.settle()
    world.verify()


@pytest.mark.parametrize(
    ("claim", "claims", "role"),
    [
        ("realm_access.roles", {"realm_access": {"roles": ["offline", "Fraud Team"]}}, "analyst"),
        ("https://a.example/x.roles", {"https://a.example/x": {"roles": "Fraud Team"}}, "analyst"),
        ("groups", {"groups": ["Fraud Team", "CN=it,DC=a"]}, "admin"),
        ("groups", {"groups": "CN=it,DC=a"}, "admin"),
        ("groups", {"groups": "other, Fraud Team"}, "analyst"),
        ("groups", {"groups": "Former Fraud Team"}, None),
        ("groups", {"groups": ["admin", {"a": 1}, None]}, None),
        ("groups.inner", {"groups": 7}, None),
    ],
)
def test_the_first_group_of_the_mapping_gives_the_role(monkeypatch, claim, claims, role):
    monkeypatch.setenv("MUHUR_OIDC_ROLES", '{"CN=it,DC=a": "admin", "Fraud Team": "analyst"}')
    assert oidc_claims.role(Settings(oidc_roles_claim=claim, **SET_UP), claims) == role


@pytest.mark.sqlite_only
def test_a_bad_answer_lets_nobody_in_and_says_why(world, company):
    company.employ("ayse", roles=["admin"])
    for claim, value, cause in (
        ("nonce", "another", "nonce"),
        ("nonce", None, "nonce"),
        ("aud", "another-client", "aud"),
        ("iss", "https://other.example", "iss"),
        ("exp", int(time.time()) - 120, "expired"),
        ("sub", "", "sub"),
    ):
        company.changed_claims = {claim: value}
        visitor, page = come(world, company)
        assert page.status_code == 401 and cause in words(page) and not is_in(visitor), claim
    company.changed_claims, company.signing = {}, new_key()
    assert "was not accepted" in words(come(world, company)[1])
    visitor = world.visitor()
    assert "did not sign you in (access_denied)" in words(visitor.get(company.answer(set_out(visitor), action="deny")))
    assert world.all(Staff) == []

    company.published, company.changed_claims = company.signing, {"roles": None}
    assert is_in(come(world, company)[0])  # With the rotated key, and the role from the user info.


def test_an_answer_works_once_in_its_own_browser_and_for_its_own_request(world, company):
    company.employ("ayse", roles=["clerk"])
    visitor, other = world.visitor(), world.visitor()
    back, of_second_tab, late = (company.answer(set_out(visitor), sub="ayse") for _ in range(3))
    state, used = query_of(back)["state"], "has run out or was used"
    assert used in words(visitor.get(back.replace(state, "wrong"))) and used in words(other.get(back))
    stolen = back.replace(state, query_of(set_out(other))["state"])
    assert "invalid_grant" in words(other.get(stolen)) and not is_in(other) and not is_in(visitor)
    assert visitor.get(back).status_code == 200 and is_in(visitor)
    assert used in words(visitor.get(back))
    assert "invalid_grant" in words(other.get(back.replace(state, query_of(set_out(other))["state"])))
    assert visitor.get(of_second_tab).status_code == 200
    world.travel(minutes=16)
    assert used in words(visitor.get(late))


def test_a_changed_or_withdrawn_role_reaches_open_sign_ins_and_a_closed_account_stays_closed(world, company):
    assert "given you no role" in words(come(world, company, roles=["guest"])[1]) and world.all(Staff) == []
    earlier, _ = come(world, company, roles=["admin"])
    come(world, company, roles=["auditor"])
    assert earlier.get(ACCOUNTS).status_code == 403 and is_in(earlier)
    assert come(world, company, roles=[])[1].status_code == 403 and not is_in(earlier)
    admin = world.staff("admin")
    assert "No role at the company" in admin.read(ACCOUNTS)
    again, _ = come(world, company, roles=["auditor"])
    assert kinds(world)[2:] == ["staff.role_changed", "staff.role_withdrawn", "staff.role_restored"]
    for step in ("role", "password"):
        assert admin.submit(f"{ACCOUNTS}/1/{step}", role="admin", password=PASSWORD).status_code == 409
    assert is_in(again)
    world.travel(hours=8, minutes=1)
    assert not is_in(again)
    admin.do(f"{ACCOUNTS}/1/close")
    assert "is closed" in words(come(world, company)[1]) and len(world.all(Staff)) == 2


def test_a_password_account_is_linked_only_on_purpose_and_then_has_no_password(world, company):
    admin = world.staff("admin")
    assert come(world, company, "boss", preferred_username=admin.username, roles=["clerk"])[1].status_code == 409
    assert admin.submit(f"{ACCOUNT}/oidc/link", password="a guess").json()["code"] == "wrong_password"

    def link(member):
        url = member.do(f"{ACCOUNT}/oidc/link", password=PASSWORD)
        assert query_of(url)["prompt"] == "login"
        return words(member.get(company.answer(url, sub="boss")))

    assert "You are the only admin" in link(admin) and is_in(admin)
    company.employ("boss", roles=["admin"])
    owner = signed_in(world, admin.username)
    owner.start = ACCOUNT
    del owner.csrf
    assert "You sign in with your company account" in link(owner)
    assert not is_in(admin) and not signed_in(world, admin.username)
    clerk = world.staff("clerk")
    assert f"already belongs to the account {admin.username}" in link(clerk)

    boss, _ = come(world, company, "boss")
    boss.do(f"{ACCOUNTS}/{clerk.id}/link", subject="c7")
    assert clerk.username in words(come(world, company, "c7", roles=["clerk"])[1])
    assert boss.submit(f"{ACCOUNTS}/{admin.id}/unlink").json()["code"] == "not_on_own_account"
    boss.do(f"{ACCOUNTS}/{clerk.id}/unlink")
    assert kinds(world)[-1] == "staff.unlinked" and world.all(SignIn, SignIn.staff_id == clerk.id) == []


@pytest.mark.sqlite_only
def test_a_password_account_and_a_new_company_account_are_not_four_eyes(world, company):
    world.platform.settings.four_eyes = True
    author, admin = world.staff("analyst"), world.staff("admin")
    twin, colleague = (come(world, company, name, roles=["admin"])[0] for name in ("twin", "colleague"))

    def proposed(by, name):
        by.do("/app/staff/rules/lists", name=name, items="x")
        return f"/app/staff/changes/{world.all(Change)[-1].id}/approve"

    approval = proposed(author, "first")
    assert twin.submit(approval).json()["code"] == "maybe_own_change"
    assert twin.submit(f"{ACCOUNTS}/3/vouch").json()["code"] == "not_on_own_account"
    of_colleague = proposed(colleague, "second")
    assert admin.submit(of_colleague).json()["code"] == "maybe_own_change"
    twin.do(of_colleague)
    assert "They have no other account" in admin.read(f"{ACCOUNTS}/3")
    admin.do(f"{ACCOUNTS}/3/vouch")
    twin.do(approval)


@pytest.mark.sqlite_only
def test_a_passkey_needs_a_new_proof_and_admins_hear_of_duties_that_outlast_a_role(world, company):
    keys = f"{ACCOUNT}/keys"
    member, _ = come(world, company, roles=["arbiter"])
    company.employ("other", roles=["arbiter"])

    def confirm(subject):
        return words(member.get(company.answer(member.do(f"{ACCOUNT}/oidc/confirm", then=keys), sub=subject)))

    assert "First confirm that it is you" in member.read(keys) and "as someone else" in confirm("other")
    company.changed_claims = {"auth_time": int(time.time()) - 3600}
    assert "did not ask who you are" in confirm("ayse")
    assert member.submit(f"{keys}/open").json()["code"] == "confirmation_needed"
    company.changed_claims = {"auth_time": int(time.time())}
    assert "Set up this phone" in confirm("ayse")
    member.do(f"{keys}/open")

    admin, duty = world.staff("admin"), {"wallet": world.all(Staff)[0].wallet, "duty": "appeals"}
    admin.do(f"{ACCOUNTS}/roles/grant", **duty)
    world.settle()
    assert "do not go with their role" not in admin.read(ACCOUNT)
    come(world, company, roles=["auditor"])
    assert "do not go with their role: ayse" in admin.read(ACCOUNT)


@pytest.mark.sqlite_only
def test_a_required_second_factor_is_required_of_the_provider_too(world, company):
    settings = world.platform.settings
    settings.require_second_factor = True
    assert "did not say that you used one" in words(come(world, company, roles=["admin"], amr=["pwd"])[1])
    assert come(world, company, roles=["admin"], amr=["pwd", "mfa"])[0].get(ACCOUNTS).url.path == ACCOUNTS
    settings.oidc_has_second_factor = True
    assert is_in(come(world, company, roles=["admin"])[0])


def test_with_passwords_off_none_works_until_the_operator_takes_the_way_back(world, company, monkeypatch):
    settings, clerk = world.platform.settings, world.staff("clerk")
    settings.password_sign_in = False
    admin, _ = come(world, company, roles=["admin"])
    assert not is_in(clerk) and 'type="password"' not in world.visitor().get("/app/staff/sign-in").text
    form = {"username": clerk.username, "password": PASSWORD, "new_password": PASSWORD, "role": "clerk"}
    for path in ("/app/staff/sign-in", f"{ACCOUNT}/password", f"{ACCOUNTS}/new", f"{ACCOUNTS}/{clerk.id}/password"):
        assert admin.submit(path, **form).json()["code"] == "passwords_off"
    admin.do(f"{ACCOUNTS}/new", username="Can", role="clerk", subject="c9")
    assert "Can" in words(come(world, company, "c9", roles=["clerk"])[1])
    with world.db.write() as session:
        service.end_sign_ins_of_closed_ways(session, settings)

    company.is_down = True
    page = world.visitor().get(START)
    assert page.status_code == 503 and "does not answer" in words(page) and is_in(admin)
    monkeypatch.setenv("MUHUR_DATA_DIR", str(settings.data_dir))
    monkeypatch.setenv("MUHUR_DATABASE_URL", settings.database)
    password = CliRunner().invoke(app, ["staff", "reset", "ayse"]).stdout.strip()
    settings.password_sign_in, settings.oidc_issuer = True, None
    assert signed_in(world, "ayse", password) and not is_in(admin) and not is_in(clerk)
    company.is_down, settings.oidc_issuer = False, company.url
    assert is_in(come(world, company)[0]) and not signed_in(world, "ayse", password)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"password_sign_in": "false"}, "MUHUR_PASSWORD_SIGN_IN.*no member of staff could sign in"),
        ({"oidc_issuer": "https://id.example"}, "MUHUR_OIDC_CLIENT_ID.*together"),
        ({**SET_UP, "oidc_issuer": "http://id.example"}, "MUHUR_OIDC_ISSUER.*https"),
        ({**SET_UP, "oidc_roles": "it=admin"}, "MUHUR_OIDC_ROLES.*JSON"),
        ({**SET_UP, "oidc_roles": '{"it": "king"}'}, "MUHUR_OIDC_ROLES.*'admin'"),
        ({**SET_UP, "oidc_roles": "{}"}, "MUHUR_OIDC_ROLES.*no group"),
    ],
)
def test_settings_that_leave_no_way_in_stop_the_start(monkeypatch, variables, cause):
    for name, value in variables.items():
        monkeypatch.setenv(f"MUHUR_{name.upper()}", value)
    with pytest.raises(SetupError, match=cause):
        load_settings()


@pytest.mark.sqlite_only
def test_the_doctor_tries_the_provider_and_names_who_is_shut_out(world, company):
    settings, clerk = world.platform.settings, world.staff("clerk")

    def found(status):
        return " ".join(one.found for one in sign_in_checks.examine(settings, world.db) if one.status == status)

    assert "/app/staff/sign-in/oidc/callback" in found("ok") and not found("failed")
    settings.password_sign_in, settings.oidc_roles = False, {"team": "clerk"}
    assert f"no way in: {clerk.username} no admin can sign in" in found("warning")
    settings.oidc_client_secret = SecretStr("mistyped")
    assert "refuses the client" in found("failed")
    settings.oidc_issuer += "/"
    assert "does not match" in found("failed")
    company.is_down = True
    assert "does not answer" in found("failed")


@pytest.mark.sqlite_only
def test_a_misnamed_claim_does_not_lock_the_only_admin_out(world, company):
    admin = world.staff("admin")
    admin.do(f"{ACCOUNTS}/{admin.id}/link", subject="boss")
    assert "Their password here still works" in admin.read(f"{ACCOUNTS}/{admin.id}")
    assert come(world, company, "boss", groups=["admin"])[1].status_code == 403
    assert is_in(admin) and signed_in(world, admin.username)


@pytest.mark.sqlite_only
def test_a_new_password_ends_the_withdrawal_of_a_role(world, company):
    for roles in (["analyst"], []):
        come(world, company, roles=roles)
    [account] = world.all(Staff, Staff.withdrawn_at.is_not(None))
    with world.db.write() as session:
        service.set_password(session, COMMAND_LINE, session.get(Staff, account.id), "a hash")
    assert world.all(Staff, Staff.withdrawn_at.is_not(None)) == []
