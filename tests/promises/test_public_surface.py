"""A program that was written against a release works with today's code: nothing is removed or narrowed."""

import re

import httpx2
import pytest

from scripts.keep_release import declarations, surface
from scripts.keep_release.library import importable
from scripts.testbed.running import PATIENCE_SECONDS
from tests.promises.losses import api, commands, contracts, library
from tests.promises.losses.schemas import Schemas
from tests.promises.releases import RELEASES, assert_none, kept
from tests.server import Server

pytestmark = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("surface") / "data") as running:
        yield running


@pytest.fixture(scope="module")
def visitor(server):
    with httpx2.Client(base_url=server.url, headers={"Accept": "application/json"}, timeout=PATIENCE_SECONDS) as client:
        yield client


def test_every_route_takes_and_gives_what_it_did(release, visitor):
    assert_none(api.lost(kept(release, "openapi"), visitor.get("/openapi.json").json()))


def test_every_command_takes_the_arguments_and_flags_that_it_did(release):
    assert_none(commands.lost(kept(release, "commands"), declarations.commands()))


@pytest.mark.parametrize("arguments", [("import", "?", __file__), ("export", "?")], ids=["import", "export"])
def test_every_kind_of_table_is_still_offered(release, server, arguments):
    offered = surface.kinds_named_in(server.run(*arguments).stderr)
    assert_none(kind for kind in kept(release, "kinds")[arguments[0]] if kind not in offered)


def test_every_setting_takes_the_values_that_it_did(release):
    released, today = kept(release, "settings"), declarations.settings()
    assert_none(Schemas(released, today).of_input(released, today, "settings"))


def test_every_contract_keeps_its_abi_and_its_bytecode(release):
    assert_none(contracts.lost(kept(release, "contracts"), surface.contracts()))


def test_every_name_of_the_library_is_imported_and_called_as_it_was(release):
    assert_none(library.lost(kept(release, "library"), importable("muhur_oracle")))


def test_every_link_that_people_hold_has_a_route(release, visitor):
    def is_unrouted(link):
        response = visitor.get(re.sub(r"{.*?}", "1", link))
        return response.status_code == 405 or (response.is_error and response.json()["code"] == "no_such_page")

    assert is_unrouted("/app/me/never/{given}")
    assert_none(f"{link}: {why}" for link, why in kept(release, "links").items() if is_unrouted(link))
