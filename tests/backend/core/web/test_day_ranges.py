import re

import pytest

pytestmark = pytest.mark.sqlite_only


def test_reversed_days_can_be_corrected_on_the_page_that_refuses_them(world):
    admin = world.staff("admin")
    reports = ("reports", "reports/merchants", "reports/idle-rules", "reports/rules/xlsx")
    for path in (*reports, "water", "water/download/xlsx", "readings", "files/readings/csv"):
        page = admin.get(f"/app/staff/{path}?since=2026-03-02&until=2026-03-01&district=North")
        assert page.status_code == 422 and "The last day cannot be before the first." in page.text, path
        assert re.search(r'aria-invalid="true"[^>]* name="until" value="2026-03-01"', page.text), path
        assert 'name="district" value="North"' in page.text


def test_a_download_beside_the_days_sends_them_as_they_are_typed(world):
    admin = world.staff("admin")
    for path in ("reports", "water", "files"):
        forms = re.findall("<form.*?</form>", admin.get(f"/app/staff/{path}").text, re.DOTALL)
        [form] = (each for each in forms if 'name="since"' in each)
        assert re.search(r'formaction="[^"?]*/xlsx"', form) and "href=" not in form, path
