"""A page read in both languages, and laid out at a phone's width and a desk's.

axe sees it once, in a language and at a width that go round. With EVERY_VIEW=1 it sees all four.
"""

import html
import os
import re
from itertools import cycle, product
from urllib.parse import urlencode, urlsplit

from axe_playwright_python.base import AXE_SCRIPT

from muhur.core.web.language import COOKIE

VIEWS = list(product(("tr", "en"), (360, 1280)))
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

_views = cycle(VIEWS)


def prose(page):
    text = NOT_PROSE.sub("", page.partition("<head>")[2])
    pieces = re.findall(r">([^<>]+)<", text) + re.findall(r'(?:alt|aria-label|placeholder)="([^"]+)"', text)
    return {" ".join(html.unescape(piece).split()) for piece in pieces}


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


def audit(page, address):
    turkish = page.request.get(address, headers={"Accept-Language": "tr"}).text()
    faults = [piece for piece in prose(turkish) if ENGLISH.search(piece) and "ample" not in piece]
    for view in VIEWS if os.environ.get("EVERY_VIEW") else [next(_views)]:
        faults += faults_of(page, address, *view)
    return faults


def audit_in_passing(page):
    """For a page that only a story leads to. It is opened again in another tab."""
    with page.context.new_page() as tab:
        assert audit(tab, urlsplit(page.url)._replace(scheme="", netloc="").geturl()) == []
