"""Chromium against one running demo, which all browser tests share: each brings or picks its own people."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server import Server

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]
# The full browser spends more than a second on the address bar of each new window.
LAUNCH = {"executable_path": shutil.which("chromium-headless-shell") or shutil.which("chromium"), "args": QUIET}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
DESK = {"viewport": {"width": 1280, "height": 850}}
PATIENCE_MILLISECONDS = 90_000

_running = ExitStack()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    with _running:
        yield _running.enter_context(Server(tmp_path_factory.mktemp("browser") / "demo", "demo", seal_seconds=0.2))


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(nextitem):
    """Even an idle demo takes a tenth of a core. `tests/pace.py` puts all browser tests in a row."""
    if not (nextitem and nextitem.get_closest_marker("browser")):
        _running.close()


@pytest.fixture(scope="module")
def chromium():
    """Playwright keeps an event loop running in this thread, which must be gone before other tests start their own."""
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**LAUNCH)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium, demo):
    """Opens a page in a browser of its own. A script error, or anything that the policy blocks, fails the test."""
    contexts, faults = [], []

    def open_one(*, phone=True, locale="en-GB", **options):
        contexts.append(chromium.new_context(base_url=demo.url, locale=locale, **(PHONE if phone else DESK), **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        return page

    yield open_one
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def staff_page(open_page, demo):
    def sign_in(username, *, phone=False, **options):
        page = open_page(phone=phone, **options)
        page.goto("/app/staff/sign-in")
        page.fill("[name=username]", username)
        page.fill("[name=password]", demo.password(username))
        page.press("[name=password]", "Enter")
        page.wait_for_url(lambda url: "sign-in" not in url)
        return page

    return sign_in
