"""What every staff page does: it keeps what was typed and not sent, and its rows' buttons fit a phone."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

OFF_SCREEN = """() => [...document.querySelectorAll("main td :is(button, textarea, select, summary), .row-actions a")]
  .filter((control) => control.checkVisibility() && control.getBoundingClientRect().right > 390)
  .map((control) => control.outerHTML.slice(0, 80))"""


def kept(page):
    return page.evaluate("JSON.stringify(sessionStorage)")


def press(page, name):
    with page.expect_event("load"):
        page.get_by_role("button", name=name, exact=True).click()


def test_typed_text_outlasts_another_form_and_a_refusal_and_never_hides_a_colleagues(staff_page):
    page = staff_page("admin")
    page.goto("/app/staff/points")
    page.fill("[name=name]", "Sample drafts")
    page.press("[name=name]", "Enter")
    page.wait_for_url("**/points/*")
    name, address, point = page.locator("#name"), page.locator("#address"), page.url

    page.get_by_text("Change the name or address").click()
    name.fill("Sample <b>mine")
    page.fill("#count", "2")
    press(page, "Issue new codes")
    expect(name).to_be_visible()
    expect(name).to_have_value("Sample <b>mine")
    expect(page.locator("#count")).to_have_value("1")
    expect(page.locator("[data-draft]")).to_have_text(["You typed this earlier. It is not saved yet."])

    address.fill("My Street")
    other = page.context.new_page()
    other.goto(point)
    other.get_by_text("Change the name or address").click()
    expect(other.locator("#name")).to_have_value("Sample drafts")
    other.fill("#name", "Sample theirs")
    press(other, "Save")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_contain_text("changed this point to: Sample theirs")
    page.reload()
    expect(name).to_have_value("Sample theirs")
    expect(address).to_have_value("My Street")
    expect(page.locator("[data-draft]").first).to_contain_text("You had typed: Sample <b>mine")
    press(page, "Save")
    expect(page.locator("[data-draft]")).to_have_count(0)

    page.goto("/app/staff/accounts/new")
    page.fill("[name=password]", "sample secret words")
    page.goto("/app/staff/inbox/webhooks")
    page.fill("[name=url]", "sample secret address")
    page.goto("/app/staff/rules/lists")
    page.fill("textarea", "sample item")
    page.goto(point)
    assert "sample item" in kept(page) and "secret" not in kept(page)
    press(page, "Sign out")
    assert "sample item" not in kept(page)


def test_the_buttons_in_a_lists_rows_are_on_a_phones_screen(staff_page, demo):
    with demo.api() as api:
        api.put("/lists/sample_long", json={"items": ["sample-" + "0" * 90]})
    page, found = staff_page("admin", phone=True, locale="tr-TR"), {}
    for path in ("rules/actions", "rules/lists/sample_long", "files", "points/1", "keys", "inbox/letters", "rules"):
        assert page.goto(f"/app/staff/{path}").ok
        found[path] = page.evaluate(OFF_SCREEN)
    assert {path: controls for path, controls in found.items() if controls} == {}
    row = page.locator("tbody tr").first
    row.scroll_into_view_if_needed()
    for control in (row.get_by_role("switch"), *row.get_by_role("button").all()):
        expect(control).to_be_in_viewport(ratio=1)
