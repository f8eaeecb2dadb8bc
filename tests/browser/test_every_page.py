"""Every kind of page that links lead to."""

import html
import re

import pytest

from tests.backend.core.access.test_routes import classified
from tests.browser.auditing import ENGLISH, audit, faults_of, prose

pytestmark = pytest.mark.browser

ROUTES = sorted((path for method, path in classified() if method == "GET"), key=lambda path: path.count("{"))


def route_of(address):
    path = address.partition("?")[0]
    return next((route for route in ROUTES if re.fullmatch(re.sub(r"{.*?}", "[^/]+", route), path)), None)


def pages(page, start, seen):
    """An address for each route that is not in `seen` yet."""
    waiting, visited = [start], set()
    while waiting:
        response = page.request.get(address := waiting.pop(0))
        is_a_page = response.ok and response.headers["content-type"].startswith("text/html")
        if not is_a_page or ("sign-in" in response.url and "sign-in" not in address):
            continue
        if route_of(address) not in seen:
            seen.add(route_of(address))
            yield address
        for link in map(html.unescape, re.findall(r'href="(/app/(?!language|demo|static)[^"#]*)', response.text())):
            if (route := route_of(link)) not in visited | seen:
                visited.add(route)
                waiting.append(link)


def visitors(open_page, staff_page):
    stranger = open_page(phone=False)
    yield from ((stranger, start) for start in ("/app/sign-in", "/app/staff/sign-in", "/app"))
    yield staff_page("inspector"), "/app/staff"
    yield (admin := staff_page("admin")), "/app/staff"
    yield admin, "/app/staff/terms/review?tariff=12,5&interest=2"
    stranger.goto("/app")
    for name in stranger.get_by_role("button", name="Sample").all_inner_texts():
        stranger.goto("/app")
        stranger.get_by_role("button", name=name, exact=True).click()
        stranger.wait_for_url("**/app/me")
        yield stranger, "/app/me"


def test_no_page_has_english_in_its_turkish_a_serious_axe_finding_or_a_sideways_scroll(open_page, staff_page):
    seen, faults = {"/app/staff"}, {}
    for page, start in visitors(open_page, staff_page):
        faults |= {address: audit(page, address) for address in pages(page, start, seen)}
    assert {address: found for address, found in faults.items() if found} == {}
    assert len(faults) > 55


def test_the_walk_sees_what_it_looks_for(open_page):
    page, body = (
        open_page(),
        '<html lang="tr"><head></head><main><input><table width="900"><td>This is it</table></main>',
    )
    page.route("**/app/language/**", lambda route: route.fulfill(content_type="text/html", body=body))
    faults = [fault.partition(":")[0] for fault in faults_of(page, "/app", "tr", 360)]
    assert {"label", "wider than 360 px"} <= set(faults)
    assert any(map(ENGLISH.search, prose(body)))
