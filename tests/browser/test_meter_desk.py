import csv
import json
from datetime import UTC, datetime, timedelta
from itertools import accumulate

import pytest
from playwright.sync_api import expect

from scripts.testbed.world import LIRA, USUAL_MONTHS
from tests.browser.injected_wallet import InjectedWallet
from tests.shared_data import shared_data

pytestmark = pytest.mark.browser


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sees(page, text):
    expect(page.locator("main")).to_contain_text(text)


def enrol(clerk, wallet, first_index):
    serial = str(int(wallet.address, 16))[:8]
    clerk.goto("/app/staff/enrol")
    clerk.get_by_label("Name").fill("Sample <b>citizen</b>")
    clerk.get_by_label("Wallet").fill(wallet.address.lower())
    clerk.get_by_label("Serial").fill(serial)
    clerk.get_by_label("First index").fill("many")
    clerk.get_by_label("Date of that index").fill(f"{datetime.now(UTC) - timedelta(days=210):%Y-%m-%d}")
    click(clerk, "Enrol")
    expect(clerk.locator(".field", has_text="First index").get_by_role("alert")).to_contain_text("not a meter reading")
    clerk.get_by_label("First index").fill(str(first_index))
    click(clerk, "Enrol")
    expect(clerk.get_by_role("heading", level=1)).to_have_text("Sample <b>citizen</b>")
    return serial


def sign_in_and_deposit(page):
    page.goto("/app")
    page.get_by_role("link", name="I am a citizen").click()
    click(page, "Connect and sign in")
    page.get_by_role("link", name="Pay your deposit").click()
    click(page, "Get 1,000 test lira (local chain only)")
    sees(page, "The test lira are in your wallet.")
    page.get_by_label("Amount in").fill("400,50")
    click(page, "Pay in")
    expect(page.locator(".figures")).to_contain_text("400.50")


def test_a_real_photo_becomes_a_hold_and_a_receipt_that_verifies(demo, open_page, staff_page, tmp_path):
    folder = shared_data("meter-photos/home")
    with (folder / "labels.csv").open() as labels:
        label = next(csv.DictReader(labels))
    m3 = int(label["accepted_m3"])
    page, clerk = open_page(), staff_page("clerk")
    wallet = InjectedWallet(page, demo)
    first_index = m3 - sum(USUAL_MONTHS) - 2
    serial = enrol(clerk, wallet, first_index)
    past = [
        f"{serial},{datetime.now(UTC) - timedelta(days=210 - 30 * month):%Y-%m-%d},{first_index + used}"
        for month, used in enumerate(accumulate(USUAL_MONTHS), start=1)
    ]
    (tmp_path / "past.csv").write_text("\n".join(["serial,date,index", *past]))
    assert demo.run("import", "readings", tmp_path / "past.csv").stdout.startswith("6 added")
    sign_in_and_deposit(page)

    page.goto("/app/me")
    page.get_by_role("link", name="Send a meter photo").click()
    page.get_by_label("Photo", exact=True).set_input_files(folder / label["file"])
    expect(page.get_by_text("Your position is not available")).to_be_visible()
    page.get_by_role("button", name="Send", exact=True).dblclick()
    page.locator("input[name=m3]").first.wait_for(state="attached")
    if page.get_by_text(f"{m3} m³", exact=True).is_visible():
        click(page, "Yes, that is right")
    else:
        page.evaluate("document.querySelector('details')?.setAttribute('open', '')")
        page.get_by_label("What does your meter show?").fill(str(m3))
        page.keyboard.press("Enter")
        sees(page, f"You told us {m3} m³")
        clerk.goto(page.url.replace("/me/", "/staff/"))
        clerk.get_by_label("What does the photo show?").fill(str(m3))
        click(clerk, "Count this figure")
        sees(clerk, "Not scored yet")
        page.reload()
    sees(page, "Nothing has been scored yet.")
    wallet.refuses = {"eth_signTypedData_v4"}
    click(page, "Yes, I am sure: sign")
    sees(page, "You refused in your wallet")
    wallet.refuses = set()
    click(page, "Yes, I am sure: sign")
    sees(page, "You have signed that this drop in use is real.")
    sees(page, "200.25 tTRY of your deposit was put on hold.")
    sees(page, "Use fell by 8")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the receipt").click()
    expect(page.locator("[data-awaiting]")).to_have_count(0)

    vault = wallet.w3.eth.contract(**demo.chain["contracts"]["DepositVault"]).functions
    assert vault.deposits(wallet.address).call() == 20025 * LIRA // 100
    verified = demo.verify(download.value.path(), "--json")
    assert json.loads(verified.stdout).items() >= {"valid": True, "kind": "receipt", "replayed": 1}.items()
    page.goto("/app/me/readings")
    expect(page.locator(".rows li")).to_have_count(8)
    assert vault.anomalyConfirmedByUser(wallet.address).call()


def test_the_page_says_what_to_do_about_the_wallet(demo, open_page, staff_page):
    page = open_page()
    page.goto("/app/sign-in")
    click(page, "Connect and sign in")
    sees(page, "No wallet was found.")
    host = demo.url.removeprefix("http://")
    link = page.get_by_role("link", name="Open this page in MetaMask")
    expect(link).to_have_attribute("href", f"https://link.metamask.io/dapp/{host}/app/sign-in")

    wallet = InjectedWallet(page, demo)
    page.reload()
    wallet.chain_id, wallet.refuses = 1, {"wallet_switchEthereumChain"}
    click(page, "Connect and sign in")
    sees(page, "Switch it to chain 31337")
    wallet.refuses = set()
    wallet.errors = {
        "wallet_switchEthereumChain": {"code": 4902, "message": "Unrecognized chain."},
        "wallet_addEthereumChain": {"code": -32602, "message": "Expected an HTTPS URL."},
    }
    click(page, "Connect and sign in")
    sees(page, "could not add the network: Expected an HTTPS URL.")
    wallet.errors = {}
    click(page, "Connect and sign in")
    sees(page, "is not enrolled")

    enrol(staff_page("clerk"), wallet, 10)
    sign_in_and_deposit(page)
    wallet.hides_receipts = True
    click(page, "Give notice")
    sees(page, "waits for the chain. Do not send it again.")
    wallet.hides_receipts = False
    sees(page, "You have given notice.")

    def stick():
        wallet.holds_back, wallet.held_back = True, None
        click(page, "Cancel the notice")
        page.wait_for_function("() => sessionStorage.getItem('muhur.pending.31337')?.includes('Known\":true')")

    stick()
    wallet.transact({"to": wallet.address, "data": "0x"})
    sees(page, "Your wallet cancelled the transaction")

    # Sped up while the citizen is on another page, and then slow to be confirmed.
    stick()
    page.route("**/chain/indexed", lambda route: route.fulfill(json={"block": 0}))
    page.goto("/app/me")
    sees(page, "waits for the chain")
    wallet.transact(wallet.held_back)
    sees(page, "The figures here do not include it yet.")
    page.goto("/app/me/deposit")
    sees(page, "The figures here do not include it yet.")
    page.unroute("**/chain/indexed")
    expect(page.locator("[data-pending]")).to_have_count(0)
    expect(page.get_by_role("button", name="Give notice")).to_be_visible()


def test_a_visitor_with_no_wallet_acts_as_a_sample_citizen_in_turkish(open_page):
    page = open_page(locale="tr-TR", geolocation={"latitude": 41, "longitude": 29}, permissions=["geolocation"])
    page.goto("/")
    click(page, "Örnek / Sample 1")
    page.get_by_role("link", name="Sayaç fotoğrafı gönder").click()
    click(page, "Gönder")
    sees(page, "dosya boş")
    with page.expect_download() as download:
        page.get_by_role("link", name="keskin bir düşüş").click()
    expect(page.get_by_label("Fotoğraf", exact=True)).to_have_attribute("capture", "environment")
    with page.expect_file_chooser() as gallery:
        page.get_by_text("Ya da galeriden seçin").click()
    gallery.value.set_files(download.value.path())
    click(page, "Gönder")
    click(page, "Evet, doğru")
    click(page, "Evet, eminim: imzala")
    sees(page, "Risk puanı: 100 üzerinden 65")
    sees(page, "gerçek olduğunu imzaladınız")

    page.goto("/app/me/deposit")
    page.get_by_label("Tutar").fill("12,5")
    click(page, "Yatır")
    expect(page.locator(".figures")).to_contain_text("512,50")


def test_a_button_pressed_before_the_scripts_have_arrived_still_works(open_page):
    page, held = open_page(), []
    page.route("**/wallet.js", lambda route: held.append(route), times=1)
    page.goto("/app", wait_until="commit")
    page.get_by_role("button", name="Örnek / Sample 2", exact=True).click(no_wait_after=True)
    while not held:
        page.wait_for_timeout(50)
    held[0].continue_()
    page.wait_for_url("**/app/me")
    sees(page, "Your last reading")


def test_a_clerk_finds_a_home_is_warned_of_a_slip_and_answers_an_objection(staff_page):
    clerk = staff_page("clerk")
    clerk.get_by_role("searchbox", name="Search", exact=True).fill("s-51")
    clerk.keyboard.press("Enter")
    clerk.get_by_role("link", name="Sample 51").click()
    clerk.get_by_role("link", name="Take a figure by phone").click()
    clerk.get_by_label("What does the meter show?").fill("5240")
    clerk.keyboard.press("Enter")
    sees(clerk, "Check 5240 m³. Nothing is saved yet.")
    clerk.get_by_label("What does the meter show?").fill("524")
    expect(clerk.get_by_role("button", name="5240 is right")).to_have_count(0)
    clerk.go_back()
    clerk.get_by_text("Swap the meter").first.click()
    for name, value in {"last_index": "52400", "serial": "S-51B", "first_index": "0"}.items():
        clerk.fill(f"[name={name}]", value)
    click(clerk, "Swap the meter")
    sees(clerk, "Check 52400 m³. Nothing is saved yet.")

    clerk.goto("/app/staff/queue")
    clerk.get_by_role("link", name="Objection to a reading").click()
    clerk.get_by_label("The right index").fill("5150")
    clerk.get_by_label("Why?", exact=True).fill("The caller was misheard.")
    click(clerk, "Save the correction")
    click(clerk, "5150 is right: save it")
    sees(clerk, "→ 5150 m³")
    clerk.get_by_label("The right index").fill("515")
    clerk.get_by_label("Why?", exact=True).fill("And then mistyped.")
    click(clerk, "Save the correction")
    sees(clerk, "→ 515 m³")
