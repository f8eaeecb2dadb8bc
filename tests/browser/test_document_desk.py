import pytest
from playwright.sync_api import expect

from tests.browser.auditing import audit_in_passing
from tests.companies import GOKCE, certificate, licence
from tests.oracle.vision.documents.test_files import locked_pdf

pytestmark = pytest.mark.browser


def attach(page, label, data):
    page.get_by_label(label).set_input_files({"name": "scan", "mimeType": "application/octet-stream", "buffer": data})


def test_the_demo_has_an_application_in_each_band(demo):
    with demo.api() as api:
        reviews = [
            one for shelf in ("waiting", "done") for one in api.get(f"/document-reviews?shelf={shelf}").json()["items"]
        ]
    assert [one["level"] for one in reviews if "ÖRNEK" in one["title"]] == ["critical", "high", "medium", "low"]


def test_an_agency_applies_and_a_reviewer_decides(open_page, staff_page):
    agency = open_page()
    agency.goto("/app")
    agency.get_by_role("link", name="Apply as a travel agency").click()
    agency.get_by_label("Company title").fill(GOKCE.title)
    agency.get_by_label("Tax number").fill(GOKCE.tax_number)
    agency.get_by_label("TÜRSAB number").fill("5096")
    attach(agency, "Tax certificate", certificate(GOKCE))
    attach(agency, "Agency licence", locked_pdf())
    agency.get_by_role("button", name="Send the application").click()
    expect(agency.get_by_role("alert")).to_contain_text("locked with a password")
    attach(agency, "Agency licence", licence(GOKCE))
    agency.get_by_role("button", name="Send the application").click()
    expect(agency.get_by_role("status")).to_contain_text("Your documents are being reviewed.")

    clerk = staff_page("clerk")
    clerk.goto("/app/staff/documents")
    clerk.get_by_role("link", name=GOKCE.title).click()
    paper = clerk.locator(".paper img").first
    clerk.get_by_label("Blur the documents").check()
    expect(paper).to_have_css("filter", "blur(8px)")
    width = paper.bounding_box()["width"]
    paper.click()
    assert paper.bounding_box()["width"] > 2 * width
    clerk.get_by_role("button", name="Approve").click()
    expect(clerk.get_by_role("alert")).to_contain_text("Choose a reason")
    clerk.get_by_label("Reason: Approve").select_option(label="Small differences are acceptable")
    clerk.get_by_role("button", name="Approve").click()
    clerk.wait_for_url("**/app/staff/documents")

    agency.reload()
    expect(agency.get_by_role("status")).to_contain_text("Your document has been approved.")
    expect(agency.get_by_role("link", name="Download the receipt")).to_have_count(2)
    audit_in_passing(agency)
