import base64

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

CAMERA = """(picture) => {
  delete window.BarcodeDetector;
  navigator.mediaDevices.getUserMedia = async () => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 640, height: 480 });
    const image = Object.assign(new Image(), { src: picture });
    await image.decode();
    setInterval(() => canvas.getContext("2d").drawImage(image, 150, 20), 50);
    return canvas.captureStream();
  };
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text)


def sign_in_as(page, story):
    page.locator("form", has_text=story).get_by_role("button").click()


def test_a_printed_code_leads_through_sign_in_and_the_camera_to_a_reward(open_page, staff_page):
    clerk = staff_page("clerk")
    clerk.get_by_role("link", name="Drop-off points").click()
    clerk.get_by_label("Name of the point").fill("Sample market")
    press(clerk, "Add the point")
    clerk.get_by_role("link", name="Sheet of codes").click()
    card = clerk.locator("main svg").first
    picture, code = base64.b64encode(card.screenshot()).decode(), card.get_attribute("aria-label").split()[-1]

    page = open_page()
    page.goto(f"/app/me/recycling/at/{code}")
    sign_in_as(page, "A recycling reward")
    shows(page, "Sample market")
    page.goto("/app/me/recycling/scan")
    page.evaluate(CAMERA, f"data:image/png;base64,{picture}")
    press(page, "Open the camera")
    shows(page, "Sample market")
    page.get_by_label("Paper").check()
    page.get_by_label("Weight").fill("2500")
    press(page, "Send the declaration")
    expect(page.get_by_role("alert")).to_contain_text("more than a tonne")
    page.get_by_label("Weight").fill("2,5")
    press(page, "Send the declaration")
    shows(page, "Show this number")

    approver = staff_page("approver", phone=True)
    approver.get_by_role("link", name="Paper, 2.5").click()
    approver.get_by_label("Weight in kilograms").fill("2,2")
    press(approver, "Approve and sign")
    shows(approver, "Weighed")
    shows(page, "11 tokens")

    clerk.go_back()
    with clerk.expect_event("dialog") as asked:
        clerk.once("dialog", lambda question: question.dismiss())
        clerk.get_by_role("button", name="Revoke", exact=True).first.click()
    assert "stops working for good" in asked.value.message


def test_a_ban_is_appealed_and_overturned(open_page, staff_page):
    page = open_page()
    page.goto("/app/sign-in")
    sign_in_as(page, "can still appeal")
    page.locator(".callout", has_text="Recycling ban").get_by_role("link").click()
    press(page, "Appeal and sign")
    shows(page, "You have not said why")
    page.get_by_label("Why is this decision wrong?").fill("It was all metal.")
    press(page, "Appeal and sign")
    shows(page, "You need do nothing more")

    arbiter = staff_page("arbiter")
    arbiter.goto("/app/staff/appeals")
    arbiter.get_by_role("link", name="Recycling ban").last.click()
    shows(arbiter, "It was all metal.")
    arbiter.get_by_text("Overturn the penalty").click()
    arbiter.get_by_label("Fraud is not proven").check()
    press(arbiter, "Overturn and sign")
    shows(arbiter, "Reason for the answer")
    page.goto("/app/me")
    shows(page, "The recycling ban is lifted.")
