import socket
import threading

import pytest
import uvicorn
from playwright.sync_api import expect

from muhur.core.access.models import ApiKey
from tests.browser.conftest import DESK
from tests.provider import query_of, running

pytestmark = [pytest.mark.browser, pytest.mark.sqlite_only, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


@pytest.fixture
def url(world):
    """On `localhost`, which for cookies is another site than the provider's 127.0.0.1."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(world.app, log_config=None))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield f"http://localhost:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


def test_an_admin_comes_in_through_the_company_issues_one_key_and_signs_out(world, url, chromium):
    with running() as company, chromium.new_context(base_url=url, locale="en-GB", **DESK) as context:
        company.register(world.platform.settings, f"{url}/app/staff/sign-in/oidc/callback")
        company.employ("u1", preferred_username="Işıl", roles=["admin"])
        world.platform.settings.password_sign_in = False
        page, blocked = context.new_page(), []
        page.on("console", lambda line: "Content Security Policy" in line.text and blocked.append(line.text))

        def prove():
            page.get_by_placeholder("sub").fill("u1")
            page.get_by_role("button", name="Authorize").click()

        page.goto("/app/staff/keys/new")
        page.get_by_role("link", name="Sign in with your company account").click()
        prove()
        expect(page.locator(".who")).to_have_text("Işıl")

        def issue():
            page.get_by_label("Used for").fill("gateway")
            page.get_by_label("Analyst").check()
            page.get_by_role("button", name="Issue a key").dblclick()
            page.wait_for_url("**/keys")

        issue()
        secret = page.locator(".secret").inner_text()
        for step in (page.reload, page.go_back, issue):
            step()
            expect(page.locator(".secret")).to_have_text(secret)
        assert len(world.all(ApiKey)) == 1

        page.goto("/app/staff/account/keys")
        page.get_by_role("button", name="First confirm that it is you").click()
        prove()
        expect(page.get_by_role("button", name="Set up this phone")).to_be_visible()
        page.get_by_role("button", name="Sign out", exact=True).click()
        page.get_by_role("link", name="Sign in with your company account").click()
        page.wait_for_url("**/authorize?*")
        assert query_of(page.url)["prompt"] == "login" and blocked == []
