import io
import time

import pyotp
import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PASSWORD = "a sample passphrase"


def test_staff_scan_a_code_and_then_sign_in_with_it_by_keyboard_alone(open_page, staff_page):
    admin = staff_page("admin")
    admin.goto("/app/staff/accounts/new")
    admin.get_by_label("Username").fill("newcomer")
    admin.get_by_label("Clerk").check()
    admin.get_by_label("Password").fill(PASSWORD)
    admin.get_by_label("Password").press("Enter")
    expect(admin.locator("h1")).to_have_text("newcomer")

    page = open_page()

    def type_name_and_password():
        page.goto("/app/staff/sign-in")
        for key in ("Tab", "Enter", "Tab"):  # By the link that skips to the content.
            page.keyboard.press(key)
        page.keyboard.type("newcomer")
        page.keyboard.press("Tab")
        page.keyboard.type(f"{PASSWORD}\n")

    type_name_and_password()
    page.get_by_role("link", name="newcomer").press("Enter")
    page.locator("#factor-password").press_sequentially(f"{PASSWORD}\n")
    [scanned] = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.locator(".qr").screenshot())))
    phone = pyotp.parse_uri(scanned.text)
    page.get_by_label("Six-digit code").press_sequentially(f"{phone.now()}\n")
    expect(page.locator("main")).to_contain_text("Signing in needs a code")
    page.get_by_role("button", name="Sign out", exact=True).press("Enter")
    page.wait_for_url("**/sign-in")

    type_name_and_password()
    expect(page.get_by_label("Six-digit code")).to_be_focused()
    page.keyboard.type(f"{phone.at(int(time.time()) + 30)}\n")
    page.get_by_role("button", name="Menu").press("Enter")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url("**/app/staff/readings")


def test_a_file_is_previewed_settled_by_an_option_and_imported(staff_page):
    page = staff_page("admin", locale="tr-TR")
    page.goto("/app/staff/files/events")
    text = (
        "Mart\nEVENT İD;user id;service;event type;value;timestamp\nYÜK-1;Çağ;Paycell;PAYMENT;1.234;12.03.2020 19:06\n"
    )
    page.set_input_files("[name=file]", {"name": "mart.csv", "mimeType": "text/csv", "buffer": text.encode("cp1254")})
    page.get_by_role("button", name="Önizlemeyi göster").click()
    expect(page.get_by_role("alert")).to_contain_text("ondalık ayırıcıyı seçin")
    page.get_by_text("Seçenekler", exact=True).click()
    page.get_by_label("Ondalık ayırıcı").select_option(",")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_role("button", name="Önizlemeyi göster").click()
    expect(page.locator("tbody")).to_contain_text("Çağ")
    page.get_by_role("button", name="Tüm satırları içe aktar").click()
    expect(page.get_by_role("status")).to_contain_text("Yeni satır: 1.")
