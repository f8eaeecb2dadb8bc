"""An inspector's phone on a network that fails. It fails outside the browser, so for the service worker too."""

import asyncio
import socket
import threading
from contextlib import suppress
from datetime import timedelta

import pytest
import uvicorn
from playwright.sync_api import expect

from muhur.base import clock
from muhur.core.access import service as access
from muhur.core.access.guards import STAFF_COOKIE
from muhur.desks.water.inspections.models import Finding, MissedVisit
from scripts.testbed.readings import snapshot
from scripts.testbed.running import eventually
from scripts.testbed.world import PASSWORD
from tests.backend.desks.water.fieldwork.test_fieldwork_pages import LIST, book, change
from tests.browser.conftest import LAUNCH, PATIENCE_MILLISECONDS, PHONE
from tests.visits import hire

pytestmark = [pytest.mark.browser, pytest.mark.sqlite_only]


class Network:
    """Serves the app behind a relay whose `signal` is good, none, hanging, or "loses answers" to forms."""

    def __init__(self, app):
        self.signal, self.lost = "good", 0
        self._inner, self._outer = (socket.create_server(("127.0.0.1", 0)) for _ in range(2))
        self.url = f"http://localhost:{self._outer.getsockname()[1]}"
        self._server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=1))
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()))

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._server.should_exit = True
        self._thread.join()

    async def _serve(self):
        relay = await asyncio.start_server(self._relay, sock=self._outer)
        await self._server.serve([self._inner])
        relay.close()

    async def _relay(self, from_phone, to_phone):
        is_a_form = False

        async def carry(source, target):
            nonlocal is_a_form
            with suppress(OSError):
                while data := await source.read(65536):
                    while self.signal == "hanging":
                        await asyncio.sleep(0.02)
                    if target is not to_phone and data.startswith((b"GET ", b"POST ")):
                        is_a_form = data.startswith(b"POST ")
                    is_lost = self.signal == "loses answers" and is_a_form and target is to_phone
                    self.lost += is_lost
                    if is_lost or self.signal == "none":
                        break
                    target.write(data)
            target.close()

        with suppress(OSError, asyncio.CancelledError):
            from_server, to_server = await asyncio.open_connection(*self._inner.getsockname())
            await asyncio.gather(carry(from_phone, to_server), carry(from_server, to_phone))


@pytest.fixture
def network(world):
    with Network(world.app) as served:
        yield served


@pytest.fixture
def start_phone(chromium, network):
    """With a folder, each call closes the browser and starts it again with what it had stored there."""
    started, faults, options = [], [], {"base_url": network.url, "locale": "en-GB", **PHONE}

    def start(folder=None):
        if started:
            started.pop().close()
        if folder:
            launch = chromium.browser_type.launch_persistent_context
            phone = launch(folder, **LAUNCH, **options)
        else:
            phone = chromium.new_context(**options)
        started.append(phone)
        phone.set_default_timeout(PATIENCE_MILLISECONDS)
        phone.on("weberror", lambda fault: faults.append(str(fault.error)))
        phone.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        return phone.pages[0] if phone.pages else phone.new_page()

    yield start
    started.pop().close()
    assert faults == []


def sign_in(page, inspector):
    page.goto("/app/staff/sign-in")
    page.fill("[name=username]", inspector.username)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    expect(page.locator("[data-saving=done]")).to_be_visible()


def sees(page, text):
    expect(page.locator("main")).to_contain_text(text, use_inner_text=True)


def enter(page, photo=None, **fields):
    page.set_input_files(
        "#photo", {"name": "meter.jpg", "mimeType": "image/jpeg", "buffer": photo or snapshot()["photo"][1]}
    )
    for name, value in fields.items():
        page.fill(f"[name={name}]", value)
    page.locator("form:has(#photo) button").click()


def miss(page):
    page.locator("summary", has_text="I did not get in").click()
    page.get_by_label("Nobody was home").check()
    page.get_by_role("button", name="Record it").click()


def holds(page, *, waiting=0, refused=0, sent=0):
    for state, count in {"sent": sent, "refused": refused, "waiting": waiting}.items():
        expect(page.locator(f".unsent [data-state={state}]")).to_have_count(count)


def signal_returns(network, *pages, signal="good"):
    network.signal = signal
    for page in pages:
        page.evaluate("dispatchEvent(new Event('online'))")


def test_a_day_in_a_basement_is_sent_once_and_in_order_and_leads_to_signing(world, network, start_phone, tmp_path):
    inspector = hire(world)
    taken, read, out = (book(world, inspector, name) for name in ("Taken away", "<b>Read</b>", "Out"))
    sign_in(start_phone(tmp_path / "phone"), inspector)

    network.signal = "none"
    page = start_phone(tmp_path / "phone")
    page.goto("/app/staff")
    sees(page, "No signal. This is a saved copy from")
    page.get_by_role("link", name="Taken away").click()
    page.get_by_role("button", name="Save on this phone").click()
    sees(page, "Choose a photo.")
    enter(page, b"%PDF-1.7", m3="1091")
    sees(page, "That kind of file cannot be used.")
    enter(page, m3="1091123")
    sees(page, "Leave out the red ones.")
    enter(page, m3="1091")
    holds(page, waiting=1)

    page.goto(f"{read}/tampering")
    enter(page, note=" ")
    sees(page, "Fill in this field.")
    enter(page, note="<i>A magnet</i>")
    sees(page, "Tampering: <i>A magnet</i>")
    page.goto(read)
    enter(page, m3="1092")
    holds(page, waiting=3)
    page.goto(out)
    miss(page)
    holds(page, waiting=4)
    page.goto(f"{read}/verdict")
    sees(page, "Signing needs a signal")

    network.signal = "hanging"
    page.goto(LIST)
    sees(page, "Waits on this phone")
    assert not world.all(Finding) and not world.all(MissedVisit)

    change(world, taken, inspector_wallet=None, inspector_id=None)
    page.get_by_role("heading", name="My visits").click()
    signal_returns(network, page, signal="loses answers")
    eventually(lambda: network.lost and world.all(MissedVisit))
    other_tab = page.context.new_page()
    other_tab.goto(LIST)
    page.reload()
    holds(page, waiting=4)
    assert [finding.kind for finding in world.all(Finding)] == ["tampering"]
    signal_returns(network, page, other_tab)
    holds(page, refused=1, sent=2)
    holds(other_tab, refused=1, sent=2)
    assert [(one.note, one.m3) for one in world.all(Finding)] == [("<i>A magnet</i>", None), (None, 1092)]
    assert len(world.all(MissedVisit)) == 1

    sees(page, "Index: 1091 m³\n\nNot accepted: This visit is not yours")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Discard").click()
    holds(page, sent=2)
    page.get_by_role("link", name="See it and sign").click()
    sees(page, "Before you sign")


def test_an_entry_outlasts_its_sign_in_and_is_sent_under_no_other(world, network, start_phone):
    inspector, colleague, page = hire(world), hire(world), start_phone()
    visit = book(world, inspector, "Private name")
    sign_in(page, inspector)
    network.signal = "none"
    page.goto(visit)
    page.clock.set_system_time(clock.now() + timedelta(days=3))
    enter(page, m3="1092")
    holds(page, waiting=1)

    with world.db.write() as session:
        access.sign_out(session, next(one["value"] for one in page.context.cookies() if one["name"] == STAFF_COOKIE))
    signal_returns(network, page)
    sees(page, "Sign in again to send what waits.")
    change(world, visit, inspector_id=colleague.id, inspector_wallet=colleague.wallet.address, visit_on=None)
    sign_in(page, colleague)
    sees(page, "until the person who made them signs in: 1.")
    network.signal = "none"
    page.goto(visit)
    sees(page, "This page needs a signal")
    assert "Private name" not in page.content() and not world.all(Finding)

    change(world, visit, inspector_id=inspector.id, inspector_wallet=inspector.wallet.address, visit_on=world.today())
    page.goto("about:blank")
    network.signal = "good"
    sign_in(page, inspector)
    holds(page, sent=1)
    [finding] = world.all(Finding)
    assert timedelta(0) < clock.now() - finding.seen_at < timedelta(minutes=10)

    page.goto(visit)
    network.signal = "none"
    miss(page)
    holds(page, waiting=1)
    asked = []
    page.once(
        "dialog", lambda dialog: (asked.append(dialog.message), setattr(network, "signal", "good"), dialog.accept())
    )
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in")
    assert "not sent: 1." in asked[0]
    assert page.evaluate("caches.open('muhur.saved').then((cache) => cache.keys())") == []
