import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_rules_conditions_outlast_a_change_of_desk_and_a_download_takes_the_typed_days(staff_page):
    page = staff_page("analyst")
    page.goto("/app/staff/rules")
    page.get_by_role("button", name="New rule").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Parameter").select_option(label="Amount")
    dialog.get_by_role("textbox", name="Value").fill("1500")
    dialog.get_by_label("Action").select_option("reject")
    dialog.get_by_label("Applies to").select_option("events")
    expect(dialog.get_by_role("alert")).to_contain_text("The marked condition")
    dialog.get_by_label("Applies to").select_option("payments")
    expect(dialog.locator("output")).to_have_text("If the amount is more than 1,500, reject the payment.")
    dialog.get_by_label("Applies to").select_option("events")
    dialog.get_by_label("Parameter").select_option("value")
    expect(dialog.locator("output")).to_contain_text("the value is more than 1,500")
    expect(dialog.get_by_role("alert")).to_have_count(0)

    page.goto("/app/staff/reports")
    page.get_by_label("First day").fill("2026-03-02")
    page.get_by_label("Last day").fill("2026-03-01")
    page.get_by_role("button", name="Excel").click()
    expect(page.get_by_role("alert")).to_have_text("The last day cannot be before the first.")
    page.get_by_label("Last day").fill("2026-03-03")
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel").click()
    assert download.value.suggested_filename == "rules-2026-03-02-2026-03-03.xlsx"
