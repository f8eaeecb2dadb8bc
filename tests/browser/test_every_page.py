"""Every kind of page that links lead to: read in both languages, and laid out at a phone's width and a desk's.

axe sees each page once, in a language and at a width that go round. With EVERY_VIEW=1 it sees all four.
"""

import html
import os
import re
from itertools import cycle, product
from urllib.parse import urlencode

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from tests.backend.auth.test_routes import classified

from muhur.web.language import COOKIE

pytestmark = pytest.mark.browser

VIEWS = list(product(("tr", "en"), (360, 1280)))
ROUTES = sorted((path for method, path in classified() if method == "GET"), key=lambda path: path.count("{"))
ENGLISH = re.compile(r"\b(the|and|of|is|are|was|has|with|for|from|your|this|that|yet|by|to)\b", re.IGNORECASE)
NOT_PROSE = re.compile(r'<(script|code|pre|textarea)\b.*?</\1>|<(\w+) lang="en".*?</\2>(?!\s*$)', re.DOTALL)
FAULTS = """async () => {
  const found = await axe.run({ resultTypes: ["violations"] });
  const serious = found.violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const controls = "a[href], button, input, select, textarea, summary, label, [tabindex]";
  const mouseOnly = [...document.querySelectorAll("main *")].filter((element) =>
    element.checkVisibility() && /pointer|zoom/.test(getComputedStyle(element).cursor) && !element.closest(controls));
  return [
    ...serious.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`),
    ...mouseOnly.slice(0, 1).map((element) => `not for a keyboard: ${element.outerHTML.slice(0, 120)}`),
  ];
}"""


def route_of(address):
    path = address.partition("?")[0]
    return next((route for route in ROUTES if re.fullmatch(re.sub(r"{.*?}", "[^/]+", route), path)), None)


def prose(page):
    text = NOT_PROSE.sub("", page.partition("<head>")[2])
    pieces = re.findall(r">([^<>]+)<", text) + re.findall(r'(?:alt|aria-label|placeholder)="([^"]+)"', text)
    return {" ".join(html.unescape(piece).split()) for piece in pieces}


def pages(page, start, seen):
    """An address for each route that is not in `seen` yet, with its Turkish page."""
    waiting, visited = [start], set()
    while waiting:
        response = page.request.get(address := waiting.pop(0), headers={"Accept-Language": "tr"})
        is_a_page = response.ok and response.headers["content-type"].startswith("text/html")
        if not is_a_page or ("sign-in" in response.url and "sign-in" not in address):
            continue
        if route_of(address) not in seen:
            seen.add(route_of(address))
            yield address, response.text()
        for link in map(html.unescape, re.findall(r'href="(/app/(?!language|demo|static)[^"#]*)', response.text())):
            if (route := route_of(link)) not in visited | seen:
                visited.add(route)
                waiting.append(link)


def faults_of(page, address, language, width):
    page.set_viewport_size({"width": width, "height": 850})
    page.goto(f"/app/language/{language}?{urlencode({'back': address})}")
    page.context.clear_cookies(name=COOKIE)
    assert page.locator("html").get_attribute("lang") == language
    page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(FAULTS)
    for narrow in (360, 1280):
        page.set_viewport_size({"width": narrow, "height": 850})
        if page.evaluate("document.documentElement.scrollWidth") > narrow:
            faults.append(f"wider than {narrow} px")
    return faults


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
    seen, faults, views = {"/app/staff"}, {}, cycle(VIEWS)
    for page, start in visitors(open_page, staff_page):
        for address, turkish in pages(page, start, seen):
            faults[address] = [piece for piece in prose(turkish) if ENGLISH.search(piece) and "ample" not in piece]
            for view in VIEWS if os.environ.get("EVERY_VIEW") else [next(views)]:
                faults[address] += faults_of(page, address, *view)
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
