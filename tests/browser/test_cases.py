"""The queue and a case as an analyst works them. The test has a rule of its own, which its queue is filtered by."""

import re
from zipfile import ZipFile

import pytest
from playwright.sync_api import expect

from tests.desks import add_rule, send

pytestmark = pytest.mark.browser


def test_an_analyst_works_the_queue_by_keyboard_and_loses_nothing_to_a_late_payment(demo, staff_page):
    with demo.api() as api:
        add_rule(api, "service == 'Workbench'", "TEMPORARY_BLOCK", rule_id="workbench", priority=1)
        cases = [send(api, user_id=f"W{value}", service="Workbench", value=value)["case_id"] for value in (1, 2, 3, 4)]
        page = staff_page("analyst")
        page.goto("/app/staff/cases?rule=workbench&sort=money")
        page.keyboard.press("n")
        expect(page).to_have_url(re.compile(f"/cases/{cases[3]}$"))

        page.get_by_role("radio", name="Not fraud").check()
        page.locator("#why").fill("Known to us: no need to ring.")
        page.locator("#why").press("n")
        page.get_by_label("Lift the block too").uncheck()
        send(api, user_id="W4", service="Workbench", value=9000)
        page.get_by_role("button", name="Close the case").click()
        expect(page.get_by_role("alert")).to_contain_text("joined this case since you opened it: 1")
        page.reload()
        expect(page.get_by_text("9,004 TL")).to_be_visible()
        expect(page.locator("#why")).to_have_value(re.compile("no need to ring"))
        page.get_by_role("radio", name="Not fraud").check()
        expect(page.get_by_label("Lift the block too")).not_to_be_checked()
        page.get_by_label("Lift the block too").check()
        page.get_by_role("button", name="Close the case").click()
        expect(page.get_by_text("Reopen", exact=True).first).to_be_visible()
        assert api.get("/users/W4/risk-profile").json()["blocked_until"] is None

    page.get_by_text("Download the case").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    assert "report.html" in ZipFile(download.value.path()).namelist()
    page.locator("h1").click()
    page.keyboard.press("n")
    expect(page).to_have_url(re.compile(f"/cases/{cases[2]}$"))

    page.get_by_role("main").get_by_role("link", name="Queue").click()
    page.get_by_label("Tick all on this page").check()
    page.get_by_role("button", name="Assign (3)").click()
    expect(page.get_by_role("status")).to_have_text("Cases changed: 3.")
    expect(page.get_by_role("cell", name="analyst", exact=True)).to_have_count(3)
