import re

from muhur.core.ledger.models import Policy
from muhur.desks.credit.models import Account
from muhur.shared.changes.differences import settings
from muhur.shared.changes.models import Change
from muhur_oracle.judges.credit_policy import PRESETS
from muhur_oracle.ledger import verifier

EDITOR = "/app/staff/policies/credit"


def test_a_holder_reads_and_proves_their_own_score_and_nobody_elses(world, bank):
    holder, other = world.citizen(deposit=0), world.citizen(deposit=0)
    bank.open("<b>A</b>", wallet=holder.wallet.address)
    bank.spam("<b>A</b>", ago=1)
    page = f"/app/me/credit/{world.all(Account)[0].id}"
    assert "no score yet" in holder.read(page)
    for ago in (2, 1, 0):
        bank.run(ago)
    world.settle()
    assert "Account <b>A</b> 45 / 100" in holder.read("/app/me")
    said = holder.read(page)
    assert "It is falling toward 40" in said
    assert "31 transactions under 1,000 TL in 30 days. −10" in said
    assert "Make no more than 30 transactions within 24 hours. up to +10" in said
    assert "It is rising toward 70" in holder.read(f"{page}?day={bank.day(2)}")
    assert "Günlük Kredi Puanı Hesaplaması" in holder.get(f"{page}/log", headers={"Accept-Language": "tr"}).text
    receipt = holder.get(f"/app/me/decisions/{world.all(Account)[0].decision_id}/receipt").json()
    assert verifier.verify_receipt(receipt, world.anchors).replayed == 1
    assert [other.get(path).status_code for path in (page, f"{page}/log")] == [404, 404]


def test_the_button_runs_the_batch_and_staff_see_what_it_did(world, bank):
    admin, analyst = world.staff("admin"), world.staff("analyst")
    assert "no bank accounts yet" in analyst.read("/app/staff/credit")
    bank.open("calm", "spammer")
    bank.spam("spammer")
    assert analyst.submit("/app/staff/credit/runs").status_code == 403
    run = admin.do("/app/staff/credit/runs")
    assert "Working: 0 of 2" in admin.read(run)
    world.run_jobs()
    assert "Scanned 2 Rose 1 Fell 1 Stayed 0 With spam 1" in admin.read(run)
    assert "spammer spammer 45 −5 calm calm 55 +5" in analyst.read("/app/staff/credit")
    assert "calm" not in analyst.read("/app/staff/credit/accounts?band=40")
    assert "Money paid in +500" in analyst.read(f"/app/staff/credit/accounts/{world.all(Account)[1].id}")


def test_a_draft_shows_its_effect_and_changes_nothing_until_an_admin_saves_it(world, bank):
    admin, analyst = world.staff("admin"), world.staff("analyst")
    bank.open("calm", "spammer")
    bank.spam("spammer")
    draft = {"version": 1, "small.under": "500"}
    assert world.staff("auditor").submit(f"{EDITOR}/preview", **draft).status_code == 403
    shown = analyst.submit(f"{EDITOR}/preview", **draft).json()["show"]
    assert "Would rise 1 Would fall 0 Would stay 1" in " ".join(re.sub("<.*?>", " ", shown).split())
    assert not world.all(Change)
    change = analyst.do(f"{EDITOR}/draft", **draft)
    world.settle()
    assert "Would rise 1 Would fall 0 Would stay 1" in admin.read(change)
    assert len(world.all(Policy, Policy.name == "credit")) == 1
    assert analyst.submit(f"{change}/approve").status_code == 403
    admin.do(f"{change}/approve")
    # A form that was opened before, and that changes the same setting, does not overwrite it.
    assert admin.submit(f"{EDITOR}/draft", **draft | {"small.under": "700"}).status_code == 409
    assert admin.get("/app/staff/credit/policy").url.path == f"{EDITOR}/draft"
    bank.run()
    assert bank.account("spammer")["target"] == 50


def test_a_link_to_a_draft_or_a_ready_policy_fills_in_the_editor(world):
    admin = world.staff("admin")

    def shown(query, name):
        page = admin.get(f"/app/staff/credit/policy?{query}").text
        return re.search(r'value="(.*?)"', re.search(rf'<input[^>]* name="{name}"[^>]*>', page)[0])[1]

    in_force, ready = (dict(settings(PRESETS[name].model_dump(mode="json"))) for name in ("formula", "calibrated"))
    path = next(path for path in ready if ready[path] != in_force[path])
    assert (shown("", path), shown("preset=calibrated", path)) == (str(in_force[path]), str(ready[path]))
    assert shown("score.base=41&debt.cover_percent.1.points=7", "score.base") == "41"
    assert shown("score.base=41&debt.cover_percent.1.points=7", "debt.cover_percent.1.points") == "7"
    assert shown('score.base="><b>', "score.base") == "&#34;&gt;&lt;b&gt;"


def test_a_wrong_setting_is_refused_beside_its_field(world):
    admin = world.staff("admin")
    for path, value, field in [
        ("age.most", "1.000", "age.most"),
        ("burst.points", "10", "burst.points"),
        ("age.per_days", "0", "age.per_days"),
        ("score.lowest", "60", "score.start"),
        ("debt.cover_percent.1.at_least", "20", "debt.cover_percent.0.at_least"),
    ]:
        response = admin.submit(f"{EDITOR}/preview", version=1, **{path: value})
        assert (response.status_code, response.json()["field"]) == (422, field)
