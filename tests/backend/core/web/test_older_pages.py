"""Two people open a page, one saves, and then the other does. `staff_forms.txt` says what happens on every form."""

from collections import Counter
from datetime import timedelta
from pathlib import Path

import pytest

from muhur.desks.recycling.models import Point
from muhur.desks.recycling.rewards import REWARDS
from muhur.desks.remedies.models import Statement
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur.desks.water.homes.models import CitizenRequest, MeterIndex
from muhur.desks.water.readings.models import Reading
from scripts.testbed.readings import read_as
from tests import visits
from tests.backend.core.access.test_routes import classified
from tests.companies import GOKCE, Applicant
from tests.desks import add_rule, send
from tests.opened_forms import OpenedForm

pytestmark = pytest.mark.sqlite_only

TABLE = Path(__file__).with_name("staff_forms.txt")
GUARDS = {"seen", "merges", "state", "chain", "adds", "named", "reads", "own"}
RULES = "/app/staff/rules"


def listed():
    lines = (line for line in TABLE.read_text().splitlines() if line.strip() and not line.startswith("#"))
    return [line.split(maxsplit=2) for line in lines]


def test_every_staff_form_is_listed_with_its_guard_or_why_it_needs_none():
    forms = {path for method, path in classified() if method == "POST" and path.startswith("/app/staff/")}
    paths = Counter(f"/app/staff/{path}" for path, *_ in listed())
    assert sorted(forms - set(paths)) == [], f"Say in {TABLE.name} what an older page does to newer work."
    assert [path for path, times in paths.items() if path not in forms or times > 1] == []
    assert [row for row in listed() if len(row) != 3 or row[1] not in GUARDS] == []


def test_a_mark_does_not_overrule_a_chargeback_that_came_after_the_page_was_opened(world):
    api, analyst = world.program(), world.staff("analyst")
    page = f"/app/staff/decisions/{send(api, value=9000)['decision_id']}"
    older = OpenedForm(analyst, page, "/app/staff/outcomes/1")
    send(api, "11:00:00", event_type="CHARGEBACK", value=9000)
    assert older.refusal(outcome="not_fraud") == (
        "A new outcome has come from a chargeback. This now counts as: Fraud. "
        "Nothing was saved. Reload the page to see the change; what you typed is kept."
    )
    older.send(outcome="fraud")
    assert [one.source for one in world.all(KnownOutcome)] == ["chargeback"]

    assert "overrules the chargeback" in analyst.read(page)
    OpenedForm(analyst, page, older.action).send(outcome="not_fraud")
    analyst.do(older.action, outcome="fraud")
    assert [one.is_fraud for one in world.all(KnownOutcome)] == [True, False, True]


def test_a_rule_that_was_edited_since_is_neither_switched_nor_deleted(world):
    api, analyst = world.program(), world.staff("analyst")
    for rule_id in ("big", "other"):
        add_rule(api, "value > 1000", "FORCE_2FA", rule_id=rule_id, is_active=False)
    switch, delete, other_switch, other_delete = (
        OpenedForm(analyst, RULES, f"{RULES}/{rule_id}/{step}")
        for rule_id in ("big", "other")
        for step in ("switch", "delete")
    )
    assert api.put("/risk-rules/big", json={"condition": "value > 1", "action": "TEMPORARY_BLOCK"}).is_success
    assert "condition: value > 1; action: TEMPORARY_BLOCK" in switch.refusal(to="on")
    assert "value > 1;" in delete.refusal()
    other_switch.send(to="on")
    other_switch.send(to="on")
    assert "is_active: True" in other_delete.refusal()
    OpenedForm(analyst, RULES, delete.action).send()
    assert [(rule["rule_id"], rule["is_active"]) for rule in api.get("/risk-rules").json()["items"]] == [
        ("other", True)
    ]


def test_neither_deleting_a_list_nor_going_back_takes_away_what_was_added_since(world):
    api, analyst, history = world.program(), world.staff("analyst"), "/app/staff/policies/rules"
    api.put("/lists/cards", json={"items": ["a"]})
    delete = OpenedForm(analyst, f"{RULES}/lists/cards", f"{RULES}/lists/remove")
    go_back = OpenedForm(analyst, history, f"{history}/rollback")
    api.put("/lists/cards", json={"items": ["a", "b", "c"]})
    assert "added items to this list: 2." in delete.refusal(name="cards")
    assert "Version 3 has come" in go_back.refusal(version=1)
    OpenedForm(analyst, f"{RULES}/lists/cards", delete.action).send(name="cards")
    assert api.get("/lists/cards").status_code == 404
    OpenedForm(analyst, history, go_back.action).send(version=3)
    assert api.get("/lists/cards").json()["items"] == ["a", "b", "c"]


def test_a_point_keeps_its_newer_address_and_its_newer_codes(world):
    first, second = world.staff(), world.staff()
    page = first.do("/app/staff/points", name="Park", address="Old Street", count="1")
    rename, close = (OpenedForm(first, page, f"{page}/{step}") for step in ("name", "revoke"))
    OpenedForm(second, page, rename.action).send(name="Park", address="New Street")
    second.do(f"{page}/codes", count="2")
    assert "Park, New Street" in rename.refusal(name="The Park", address="Old Street")
    assert "new codes" in close.refusal()
    assert [point.address for point in world.all(Point)] == ["New Street"]
    assert first.read(page).count("In use") == 3
    OpenedForm(first, page, close.action).send()
    assert "In use" not in first.read(page)


@pytest.mark.slow
def test_an_application_that_was_put_on_hold_is_not_approved_unawares(world):
    Applicant(world, GOKCE, tursab_number="5096")
    page = "/app/staff/documents/1"
    older, newer = (OpenedForm(world.staff(), page, f"{page}/decision") for _ in range(2))
    newer.send(action="hold", reason="needs_research")
    assert "on hold" in older.refusal(action="approve", reason="all_consistent")
    OpenedForm(older.visitor, page, older.action).send(action="approve", reason="all_consistent")


def test_no_objection_is_answered_before_it_is_read(world):
    person, clerk = world.subscriber(0), world.staff()
    index = world.all(MeterIndex)[-1]
    page, objection = f"/app/staff/indexes/{index.id}", f"/app/me/indexes/{index.id}/objection"
    correction = OpenedForm(clerk, page)
    person.do(objection, m3=1089)
    assert "something new: 1089." in correction.refusal(index=1091, reason="A slip.")
    refusal = OpenedForm(clerk, page, "/app/staff/requests/1/refuse")
    person.do(objection, m3=1088, note="I have a photo")
    assert "1088; I have a photo" in refusal.refusal(refusal="You gave no proof.")
    assert world.all(CitizenRequest)[0].answered_at is None

    older, newer = OpenedForm(clerk, page), OpenedForm(clerk, page)
    newer.send(index=1088, reason="Their photo.")
    assert "corrected this reading to 1088 m³" in older.refusal(index=1089, reason="A slip.")


def test_a_reading_is_ruled_on_only_with_the_figures_that_the_page_showed(world):
    person, clerk, page = world.subscriber(0), world.staff(), "/app/staff/readings/1"
    person.do(figure := f"{read_as(world, person, 1104)}/figure", m3=1105)
    settle, reject = (OpenedForm(clerk, page, f"{page}/{step}") for step in ("settle", "reject"))
    person.do(figure, m3=1106)
    assert "shows 1106 m³" in settle.refusal(m3=1105) and "shows 1106 m³" in reject.refusal()

    OpenedForm(clerk, page, settle.action).send(m3=1095, checked=1095)
    older, newer = (OpenedForm(clerk, page, f"{page}/recall") for _ in range(2))
    newer.send()
    clerk.do(settle.action, m3=1094, checked=1094)
    assert "again, as 1094 m³" in older.refusal()
    assert [one.asked_m3 for one in world.all(Reading)] == [1094]


def test_a_figure_of_the_old_meter_does_not_go_to_the_one_that_was_put_in_since(world):
    person, clerk = world.subscriber(0), world.staff()
    page = f"/app/staff/people/{person.id}"
    typed, move_out = OpenedForm(clerk, f"{page}/typed-reading"), OpenedForm(clerk, f"{page}/move-out")
    swap = OpenedForm(clerk, page, f"{page}/meter")
    swap.send(serial="77001122", first_index=1000, wheels=5)
    for older in (typed, move_out):
        assert "serial is now 77001122" in older.refusal(index=1105, checked=1105)
    assert "77001122" in swap.refusal(serial="77003344", first_index=0, wheels=5)
    OpenedForm(clerk, move_out.action).send(index=1000, checked=1000)


def test_a_visit_that_a_colleague_has_moved_is_not_cancelled_unawares(world):
    inspector, person, clerk = visits.hire(world), world.subscriber(0), world.staff()
    visits.ask_for_inspection(world, person)
    page = "/app/staff/inspections/1"
    older = OpenedForm(clerk, page, f"{page}/cancel")
    clerk.do(f"{page}/assign", inspector=inspector.id, date=str(world.today() + timedelta(days=20)))
    assert "another inspector or day" in older.refusal(reason="No day suits them.")
    OpenedForm(clerk, page, older.action).send(reason="No day suits them.")


def test_yesterdays_page_does_not_spend_the_second_reminder(world):
    world.subscriber(0)
    clerk, today = world.staff(), world.today()
    page = clerk.do("/app/staff/periods", since=str(today), until=str(today + timedelta(days=20)))
    older, newer = (OpenedForm(clerk, page, f"{page}/remind") for _ in range(2))
    newer.send()
    while world.run_jobs():
        pass
    world.travel(days=1)
    older.visitor = world.staff()
    older.hidden.pop("csrf")
    assert "A reminder has gone out" in older.refusal()


def test_a_reviewed_change_of_terms_is_refused_once_its_old_value_is_another(world):
    admin, review = world.staff("admin"), "/app/staff/terms/review"
    tariff, interest, newer = (
        OpenedForm(admin, f"{review}?{asked}", review) for asked in ("tariff=12", "interest=2", "tariff=15")
    )
    newer.send()
    world.settle()
    assert "Tariff for one m³" in tariff.refusal()
    interest.send()
    newer.send()
    world.settle()
    assert world.chain.view("DepositVault", "terms")[1:3] == (15 * 10**18, 200)


def test_a_new_webhook_secret_is_not_replaced_from_a_page_that_shows_the_old_one(world, receiver):
    api, admin, page = world.program(), world.staff("admin"), "/app/staff/inbox/webhooks"
    api.post("/webhooks", json={"url": receiver.url})
    form = OpenedForm(admin, page, f"{page}/1/rotate-secret")
    form.send()
    given_out = api.get("/webhooks").json()["items"][0]["secret"]
    assert "has been replaced" in form.refusal(at_once="on")
    assert api.get("/webhooks").json()["items"][0]["secret"] == given_out


def test_only_the_replacement_that_the_page_showed_is_cancelled(world):
    clerk, page = world.staff("clerk", "wallet_proposer"), "/app/staff/replacements"
    here, right = f"{page}/{world.citizen(months=()).address}", world.new_wallet().address
    clerk.do(f"{here}/propose", wallet=world.new_wallet().address)
    world.settle()
    form = OpenedForm(clerk, page, f"{here}/cancel")
    form.send()
    clerk.do(f"{here}/propose", wallet=right)
    world.settle()
    assert right in form.refusal()


def test_an_appeal_keeps_its_statement_and_an_answer_goes_to_the_ban_that_was_read(world):
    person, clerk, arbiter = world.subscriber(0, months=()), world.staff(), world.staff("arbiter", "appeals")
    approver, page = world.staff("approver", "recycling_inspector"), f"/app/staff/appeals/{person.address}/ban"

    def ban():
        world.transact(approver.wallet, REWARDS, "confirmRecyclingFraud", person.address, "padded_load")
        world.settle()
        return OpenedForm(clerk, f"/app/staff/people/{person.id}", f"{page}/at-the-counter")

    counter = ban()
    counter.send(statement="I was away")
    assert "I was away" in counter.refusal(statement="")
    assert [one.text for one in world.all(Statement)] == ["I was away"]
    world.settle()

    older = OpenedForm(arbiter, page, f"{page}/overturn")
    older.send(reason="not_proven")
    world.travel(minutes=1)
    ban().send(statement="Not me")
    world.settle()
    assert "a newer ban" in older.refusal(reason="not_proven")
