"""Passkeys in Chromium's virtual authenticator, with no wallet in the browser.

The journey moves the demo's chain on by 30 days, so this file's name sorts after those of the other browser tests.
"""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.auditing import audit_in_passing

pytestmark = pytest.mark.browser

SCREEN_LOCK = {
    "protocol": "ctap2",
    "transport": "internal",
    "hasResidentKey": True,
    "hasUserVerification": True,
    "isUserVerified": True,
}


def with_screen_lock(page):
    page.route("**/demo-wallet.js", lambda route: route.fulfill(content_type="text/javascript", body=""))
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": SCREEN_LOCK})
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sees(page, text):
    expect(page.locator("main")).to_contain_text(text)


def test_a_member_of_staff_makes_a_passkey_account(staff_page, demo):
    page = with_screen_lock(staff_page("auditor", phone=True))
    page.goto("/app/staff/account/keys")
    page.fill("[name=password]", demo.password("auditor"))
    press(page, "Set up this phone")
    sees(page, re.compile(r"Passkey \d+ \d+\s*Since"))


def test_a_subscriber_goes_from_a_text_message_to_a_deposit_paid_back_in_lira(open_page, demo, tmp_path):
    texts, phone, second = open_page(), with_screen_lock(open_page()), with_screen_lock(open_page())
    assert demo.url.startswith("http://localhost:")
    texts.goto("/app")
    press(texts, "Start with a text message")
    phone.goto(texts.locator("main li a").last.get_attribute("href"))
    audit_in_passing(phone)
    press(phone, "Continue")
    phone.wait_for_url("**/app/me")
    phone.goto("/app/me/readings/new")
    photo = {"name": "meter.jpg", "mimeType": "image/jpeg", "buffer": phone.request.get("/app/demo/photo/usual").body()}
    phone.set_input_files("[name=photo]", photo)
    phone.locator("main form button").last.click()
    sees(phone, re.compile("Is this what your meter shows|Our staff will look"))

    phone.goto("/app/me/deposit")
    press(phone, "Give notice")
    sees(phone, "That needs your signature")
    press(phone, "Set up this phone")
    phone.wait_for_url("**/app/me/deposit")
    expect(phone.locator("main")).not_to_contain_text("We have your request")
    press(phone, "Give notice")
    sees(phone, "at the earliest")

    phone.goto("/app/me/keys")
    press(phone, "Add another phone")
    second.goto(phone.locator("code.secret").inner_text())
    press(second, "Continue")
    press(second, "Set up this phone")
    sees(second, "on your first phone")
    press(phone, "Add this phone")
    expect(second.get_by_role("button", name="Remove")).to_have_count(2)
    press(second, "Sign out")
    press(second, "Use your screen lock")
    # The keys' page reloads itself, so signing in may lead back to it.
    second.wait_for_url(re.compile(r"^[^?]*/app/me(/keys\?new=offered)?$"))

    press(texts, "Let the inspector come")
    press(texts, "Skip the 30 days")
    sees(texts, "withdraw and sign it")
    second.goto("/app/me/deposit")
    press(second, "Withdraw")
    press(texts, "Let the cashier pay it")
    sees(texts, "Your deposit is paid back in lira")
    second.goto("/app/me/payments")
    sees(second, "Paid")

    entries = json.loads(demo.run("audit", "export", tmp_path / "export", "--json").stdout)["entries"]
    assert json.loads(demo.verify(tmp_path / "export", "--size", entries, "--json").stdout)["valid"]
    sees(texts, "You can withdraw your deposit now")
