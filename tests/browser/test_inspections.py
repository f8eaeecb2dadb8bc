import json

import pytest
from playwright.sync_api import expect

from scripts.testbed.readings import photo
from scripts.testbed.running import eventually
from tests.browser.auditing import audit_in_passing
from tests.browser.test_meter_desk import sees

pytestmark = pytest.mark.browser

REAL_INDEX = 680
"""82 m³ past the last reading of the sample citizen whose visit is today."""


def press(button):
    """A button shows before the page's scripts have loaded, and without them its form cannot reach a wallet."""
    button.wait_for()
    button.page.wait_for_load_state()
    button.click()


def click(page, name):
    press(page.get_by_role("button", name=name, exact=True))


def test_an_inspector_sees_the_money_and_signs_and_the_citizen_pays(demo, open_page, staff_page, tmp_path):
    inspector = staff_page("inspector", phone=True)
    inspector.locator("section", has_text="Today").get_by_role("link").first.click()
    serial = inspector.locator("dt:text-is('Serial') + dd").inner_text()
    (tmp_path / "meter.jpg").write_bytes(photo(REAL_INDEX, serial))
    inspector.get_by_label("Photo", exact=True).set_input_files(tmp_path / "meter.jpg")
    inspector.get_by_label("Real index").fill("680123")
    click(inspector, "See the verdict")
    sees(inspector, "Leave out the red ones.")
    inspector.get_by_label("Real index").fill("860")
    click(inspector, "See the verdict")
    sees(inspector, f"The reader sees {REAL_INDEX} m³ in the photo.")

    inspector.get_by_role("link", name="Change what you entered").click()
    inspector.get_by_label("Photo", exact=True).set_input_files(tmp_path / "meter.jpg")
    inspector.get_by_label("Real index").fill(str(REAL_INDEX))
    click(inspector, "See the verdict")
    sees(inspector, "The deposit of 500.00 tTRY is forfeited.")
    debt = inspector.locator("li", has_text="Debt").locator("strong").last.inner_text()
    audit_in_passing(inspector)
    click(inspector, "Send it to a second officer")
    sees(inspector, "A second officer is looking at your finding.")

    officer = staff_page("registrar")
    officer.goto("/app/staff/countersign")
    officer.locator("tbody a").click()
    sees(officer, "The deposit of 500.00 tTRY is forfeited.")
    click(officer, "Agree to the fraud verdict")
    inspector.get_by_role("link", name="has agreed").click()
    click(inspector, "Sign the fraud verdict")
    sees(inspector, "The verdict is on the chain")

    citizen = open_page()
    citizen.goto("/app")
    citizen.locator("li", has_text="The inspector visits today").get_by_role("button").click()
    citizen.get_by_role("link", name="See and pay your debt").click()
    click(citizen, f"Pay {debt}")
    sees(citizen, "Left to pay0.00")
    sees(citizen, "Your account is flagged for fraud.")
    eventually(lambda: citizen.reload() and citizen.get_by_role("link", name="Download the receipt").count())
    with citizen.expect_download() as download:
        citizen.get_by_role("link", name="Download the receipt").click()
    verified = json.loads(demo.verify(download.value.path(), "--json").stdout)
    assert verified.items() >= {"valid": True, "replayed": 1}.items()


@pytest.mark.parametrize(
    ("story", "shown"),
    [
        ("A clean inspection", "The hold of 250.00 tTRY went back"),
        ("after a confirmed drop", "Debt345.00"),
        ("whose debt is paid", "Left to pay0.00"),
    ],
)
def test_the_demo_has_a_returned_hold_a_heavier_debt_and_a_paid_one(open_page, story, shown):
    page = open_page()
    page.goto("/app")
    page.locator("li", has_text=story).get_by_role("button").click()
    page.get_by_role("link", name="Inspections").click()
    expect(page.locator("main")).to_contain_text(shown)
