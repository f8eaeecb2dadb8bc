import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_holder_sees_why_spam_lowered_their_score_and_gets_a_receipt_that_verifies(open_page, demo, tmp_path):
    page = open_page(locale="tr-TR")
    page.goto("/app")
    page.locator("li", has_text="Spam yüzünden düşen kredi puanı").get_by_role("button").click()
    page.get_by_role("link", name="Hesap ORNEK-2").click()
    expect(page.locator("li", has_text="Spam: hızlı ardışık işlemler")).to_contain_text("aynı türden 10 işlem")
    expect(page.get_by_role("img", name="Puanın seyri")).to_be_visible()
    with page.expect_download() as download:
        page.locator("a[download]").click()
    download.value.save_as(tmp_path / "receipt.json")
    assert "with the same result: 1" in demo.verify(tmp_path / "receipt.json").stdout
    page.get_by_role("link", name="Hesap hareketleri").click()
    expect(page.locator("main")).to_contain_text("−115,00")
    page.get_by_role("link", name="Puan değişimleri").click()
    expect(page.locator("tbody tr").first).to_contain_text("Günlük Kredi Puanı Hesaplaması")


def test_an_admin_runs_the_batch_and_tries_a_policy_before_saving_it(staff_page):
    page = staff_page("admin")
    page.goto("/app/staff/credit")
    page.get_by_role("button", name="Work out today's scores").click()
    expect(page.get_by_role("status")).to_contain_text("Finished")
    expect(page.locator("tbody")).to_contain_text("ORNEK-2")

    page.get_by_role("link", name="Credit policy").click()
    no_debt = page.get_by_role("group", name="Debt", exact=True).get_by_label("Points with no debt", exact=True)
    no_debt.fill("many")
    no_debt.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("not a number")
    no_debt.fill("2")
    no_debt.press("Enter")
    expect(page.locator(".figures div", has_text="Would rise").locator("dd")).to_have_text("2")
    page.get_by_role("button", name="Keep as a draft").click()
    expect(page.locator(".figures div", has_text="Would rise").locator("dd")).to_have_text("2")
    page.get_by_role("button", name="Put in force").click()
    expect(page.locator("main")).to_contain_text("Applied")
    page.goto("/app/staff/credit/policy")
    expect(page.locator("main")).to_contain_text("Version 3 has been in force")
