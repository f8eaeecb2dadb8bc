import html
import json
import re
from urllib.parse import urljoin

import httpx2
import pytest

from muhur_oracle.chain.anvil import development_account

pytestmark = pytest.mark.browser


def test_the_sample_data_went_through_the_real_path(demo, tmp_path):
    with demo.api() as api:
        assert api.get("/healthz").status_code == 200
        readings = api.get("/readings?state=counted&limit=500").json()["items"]
    assert {reading["decision"]["outcome"]["level"] for reading in readings} == {"normal", "watch", "critical"}
    entries = json.loads(demo.run("audit", "export", tmp_path / "export", "--json").stdout)["entries"]
    report = json.loads(demo.verify(tmp_path / "export", "--size", entries, "--json").stdout)
    assert (report["valid"], report["not_replayed"]) == (True, 0)
    assert report["replayed"] >= len(readings)


def test_the_demos_wallet_signs_only_for_sample_people(demo):
    for account in (0, 1):
        call = {"method": "personal_sign", "params": ["0x00", development_account(account).address]}
        assert httpx2.post(f"{demo.url}/app/demo/wallet", json=call, timeout=60).status_code == 403
    mining = httpx2.post(f"{demo.url}/app/demo/wallet", json={"method": "evm_mine"}, timeout=60)
    assert mining.status_code == 422


def signed_in_as_on(page):
    """A request through Playwright costs more than the server's answer."""
    cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}
    return httpx2.Client(base_url=urljoin(page.url, "/"), cookies=cookies, follow_redirects=True, timeout=90)


def broken_links(page, start, seen):
    """Follows each kind of link once, in Turkish. `test_every_page` compares the languages."""
    broken, waiting = [], [start]
    with signed_in_as_on(page) as client:
        while waiting:
            path = waiting.pop()
            response = client.get(path, headers={"Accept-Language": "tr"})
            assert path != start or "sign-in" not in response.url.path
            if not response.is_success and response.status_code != 409:
                broken.append((path, response.status_code))
            if not response.headers["content-type"].startswith("text/html"):
                continue
            for link in map(html.unescape, re.findall(r'(?:href|src)="([/?][^"#]*)', response.text)):
                link = path.partition("?")[0] + link if link.startswith("?") else link
                kind = re.sub(r"0x\w+|\d+|=[^&]*", "", link)
                if kind not in seen and not link.startswith(("/app/language", "/app/demo/photo")):
                    seen.add(kind)
                    waiting.append(link)
    return broken


def test_no_link_that_staff_see_is_broken(demo, staff_page):
    usernames = re.findall(r"(?m)^  (\S+) +\S+$", demo.output)
    assert len(usernames) >= 3
    downloads = set()  # These take long, so each is fetched once. test_roles.py holds who may download which.
    for username in usernames:
        page, seen = staff_page(username), set(downloads)
        assert broken_links(page, "/app/staff", seen) == [], username
        downloads |= {kind for kind in seen if re.search(r"^/app/staff/files/.*/(csv|xlsx)", kind)}
        page.close()


def test_no_link_that_a_sample_citizen_sees_is_broken(open_page):
    page = open_page()
    page.goto("/app")
    names = page.get_by_role("button", name="Sample").all_inner_texts()
    assert len(names) >= 5
    for name in names:
        page.goto("/app")
        page.get_by_role("button", name=name, exact=True).click()
        page.wait_for_url("**/app/me")
        assert broken_links(page, "/app/me", set()) == [], name
