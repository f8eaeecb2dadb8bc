"""The rule pages as an analyst uses them. Each test has a merchant of its own, so that its rules touch no other."""

import re

import pytest
from playwright.sync_api import expect

from tests.desks import add_rule, pay, send

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def api(demo):
    with demo.api() as client:
        yield client


@pytest.fixture
def page(staff_page):
    page = staff_page("analyst")
    page.goto("/app/staff/rules")
    return page


def new_rule(page, merchant, parameter):
    page.get_by_role("button", name="New rule").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Merchant").fill(merchant)
    dialog.get_by_label("Parameter").select_option(label=parameter)
    return dialog


def save(page, sentence):
    dialog = page.get_by_role("dialog")
    expect(dialog.locator("output")).to_have_text(sentence)
    dialog.get_by_role("button", name="Save").click()
    expect(page.get_by_role("row").filter(has_text=sentence)).to_have_count(1)


def test_an_amount_rule_is_made_works_and_is_switched_off(page, api):
    dialog = new_rule(page, "Amounts", "Amount")
    dialog.get_by_label("Operator").select_option(label="is more than")
    dialog.get_by_role("button", name="Save").click()
    expect(dialog.get_by_role("alert")).to_have_text("Fill in this field.")
    dialog.get_by_role("textbox", name="Value").fill("1500")
    dialog.get_by_label("Action").select_option("reject")
    save(page, "At Amounts: if the amount is more than 1,500, reject the payment.")
    assert [pay(api, amount, merchant="Amounts")["action"] for amount in ("1500", "1500.01")] == [
        "process_non_3d",
        "reject",
    ]
    switch = page.get_by_role("row").filter(has_text="At Amounts").get_by_role("switch")
    switch.click()
    expect(switch).not_to_be_checked()
    assert pay(api, "1500.01", merchant="Amounts")["action"] == "process_non_3d"


def test_a_card_type_rule_takes_several_types(page, api):
    dialog = new_rule(page, "Cards", "Card type")
    expect(dialog.get_by_label("Operator").locator("option")).to_have_text(["is one of", "is none of"])
    dialog.get_by_label("debit").check()
    dialog.get_by_label("prepaid").check()
    save(page, "At Cards: if the card type is debit or prepaid, force 3-D Secure.")
    answers = [pay(api, merchant="Cards", cardType=kind)["action"] for kind in ("DEBIT", "PREPAID", "CREDIT")]
    assert answers == ["force_3d", "force_3d", "process_non_3d"]


def test_an_hour_rule_is_made(page, api):
    dialog = new_rule(page, "Hours", "Time of day")
    dialog.get_by_label("Start").fill("23:00")
    dialog.get_by_label("End").fill("05:00")
    save(page, "At Hours: if the time is between 23:00 and 05:00, force 3-D Secure.")
    answers = [pay(api, merchant="Hours", timestamp=f"2026-03-12T{time}")["action"] for time in ("02:00", "05:00")]
    assert answers == ["force_3d", "process_non_3d"]


def test_only_active_rules_on_the_amount_can_be_listed(page, api):
    add_rule(api, "amount > 1", "reject", merchant="Filters", rule_id="wanted")
    add_rule(api, "amount > 2", "reject", merchant="Filters", rule_id="switched-off", is_active=False)
    add_rule(api, "cardType in ['DEBIT']", "reject", merchant="Filters", rule_id="on-cards")
    page.reload()
    rows, filters = page.get_by_role("row").filter(has_text="At Filters"), page.get_by_role("search")
    expect(rows).to_have_count(3)
    filters.get_by_label("Parameter").select_option(label="Amount")
    filters.get_by_label("Status").select_option(label="Active")
    filters.get_by_role("button").click()
    expect(rows.locator("strong")).to_have_text(["wanted"])


def test_choosing_the_hour_offers_a_time_range_and_the_preview_speaks_turkish(staff_page):
    page = staff_page("analyst", locale="tr-TR")
    page.goto("/app/staff/rules")
    page.get_by_role("button", name="Yeni kural").click()
    dialog = page.get_by_role("dialog")
    times = dialog.locator("input[type=time]:visible")
    expect(dialog.get_by_role("textbox", name="Değer")).to_be_visible()
    dialog.get_by_label("Parametre").select_option(label="Saat aralığı")
    expect(times).to_have_count(2)
    expect(dialog.get_by_role("textbox", name="Değer")).to_be_hidden()
    expect(dialog.get_by_label("Operatör").locator("option")).to_have_text(["arasındadır"])
    times.first.fill("02:00")
    times.last.fill("05:00")
    expect(dialog.locator("output")).to_contain_text("Eğer saat 02:00 ile 05:00 arasında ise")


def test_an_edit_moves_between_form_and_text_survives_a_clash_and_is_deleted(page, api):
    add_rule(api, "amount > 10", "reject", merchant="Edits", rule_id="edited")
    page.reload()
    row, dialog = page.get_by_role("row").filter(has_text="At Edits"), page.get_by_role("dialog")
    row.get_by_role("button", name="Edit").click()
    expect(dialog.get_by_role("textbox", name="Value")).to_have_value("10")
    dialog.get_by_role("button", name="Add a condition").click()
    dialog.get_by_label("Parameter").last.select_option(label="Counter")
    dialog.get_by_role("textbox", name="Value").last.fill("3")
    dialog.get_by_role("button", name="Write as text").click()
    text = dialog.get_by_role("textbox", name="Conditions")
    expect(text).to_have_value("amount > 10 && payments_15min_count > 3")
    text.fill("amont > 30")
    expect(dialog.locator("output")).to_contain_text("Did you mean amount?")
    text.fill("amount > 30")
    api.put("/risk-rules/edited", json={"condition": "amount > 20", "priority": 7})
    dialog.get_by_role("button", name="Save").click()
    expect(dialog.get_by_role("alert")).to_contain_text("amount > 20")
    dialog.get_by_label("Save mine over theirs").check()
    save(page, "At Edits: if the amount is more than 30, reject the payment.")
    assert api.get("/risk-rules/edited").json()["priority"] == 7
    page.once("dialog", lambda question: question.accept())
    row.get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)


def test_the_dashboard_shows_a_new_event_by_itself(page, api):
    page.goto("/app/staff/dashboard")
    send(api, event_id="arrives-later", user_id="Watched", event_type="CHARGEBACK", timestamp=None)
    page.get_by_role("link", name="arrives-later").click()
    expect(page.locator("main")).to_contain_text("the event type is “CHARGEBACK”")


def test_a_rule_is_backtested_reworked_put_in_force_and_undone(page, api):
    for amount in (40, 60, 80):
        pay(api, amount, merchant="Trials")
    dialog = new_rule(page, "Trials", "Amount")
    hits = page.locator(".figures > div").filter(has_text="would hit").locator("dd")
    for least, count in [("50", "2"), ("70", "1")]:
        dialog.get_by_role("textbox", name="Value").fill(least)
        dialog.get_by_role("button", name="Backtest").click()
        expect(hits).to_have_text(re.compile(rf"^{count}of"))
        if least == "50":
            page.get_by_role("link", name="Edit", exact=True).click()
            expect(dialog.get_by_role("textbox", name="Value")).to_have_value("50")
    assert pay(api, 80, merchant="Trials")["action"] == "process_non_3d"
    page.get_by_role("button", name="Put in force").click()
    page.get_by_role("link", name=re.compile(r"^Version \d")).click()
    assert pay(api, 80, merchant="Trials")["action"] == "force_3d"
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Undo this change").first.click()
    expect(page.locator("del").first).to_contain_text("At Trials")
    assert pay(api, 80, merchant="Trials")["action"] == "process_non_3d"


def test_an_item_of_a_list_is_added_found_and_removed(page, api):
    api.put("/lists/devices", json={"items": [f"device-{number}" for number in range(120)]})
    page.goto("/app/staff/rules/lists")
    page.get_by_role("link", name="@devices").click()
    page.get_by_label("Items to add").fill("phone-1\nphone-2")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.get_by_text("Items added: 2.")).to_be_visible()
    page.get_by_role("link", name="Older").click()
    expect(page.get_by_text("51 to 100 of 122")).to_be_visible()
    page.get_by_label("Find an item").fill("PHONE")
    page.get_by_role("button", name="Find", exact=True).click()
    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Remove phone-1").click()
    expect(page.get_by_text("Items removed: 1.")).to_be_visible()
    expect(page.locator("td code")).to_have_text(["phone-2"])


def test_a_calculation_that_gives_points_is_built_warned_of_tried_and_opened_again(page, api):
    pay(api, 90, merchant="Sums", meta={"basket": "20"})
    dialog = new_rule(page, "Sums", "Amount")
    dialog.get_by_role("button", name="Compare with a field").click()
    dialog.get_by_label("Parameter").last.select_option(label="Detail (meta)")
    dialog.get_by_role("combobox", name="Key").fill("baskit")
    dialog.get_by_role("button", name="Calculate").last.click()
    dialog.get_by_role("textbox", name="A number").fill("3")
    dialog.get_by_label("Action").select_option(label="Give points")
    expect(dialog.locator("[data-warnings]")).to_contain_text("Did you mean “basket”?")
    dialog.get_by_role("combobox", name="Key").fill("basket")
    expect(dialog.locator("[data-hits]")).to_contain_text("would hit: 1 of")
    save(
        page, "At Sums: if the amount is more than the detail “basket” \N{MULTIPLICATION SIGN} 3, add 10 to the points."
    )
    page.get_by_role("row").filter(has_text="At Sums").get_by_role("button", name="Edit").click()
    expect(dialog.get_by_role("textbox", name="A number")).to_have_value("3")
