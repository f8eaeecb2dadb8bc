"""Walks every route as everyone, against the table in routes.txt."""

import re
from pathlib import Path

import pytest
from fastapi.routing import iter_route_contexts

from muhur.base.roles import Role

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]

TABLE = Path(__file__).with_name("routes.txt")
UNKNOWN = {"sign_in_needed", "key_needed"}
NOTHING = "999999"
"""No record has this id, so a visitor who gets past the guard changes none."""


def classified():
    """The words of each route: who may reach it, and whose records its path may name."""
    lines = (line.split() for line in TABLE.read_text().splitlines() if line.strip() and not line.startswith("#"))
    return {(method, path): set(words) for method, path, *words in lines}


def served(world):
    found = [(method, route.path) for route in iter_route_contexts(world.app.routes) for method in route.methods or ()]
    return sorted(
        (route for route in found if route[0] != "HEAD"),
        key=lambda route: route[1] in ("/app/sign-out", "/app/staff/sign-out"),
    )


def refusal(visitor, method, path, **fields):
    """The problem's code. A server error is raised."""
    data = {"csrf": visitor.csrf, **fields} if method != "GET" and path.startswith("/app") else None
    address, headers = re.sub(r"{.*?}", NOTHING, path), {"Accept": "application/json"}
    response = visitor.request(method, address, data=data, headers=headers, follow_redirects=False)
    return response.json().get("code") if response.is_error else None


class Everyone:
    def __init__(self, world):
        self.staff = {role: world.staff(role) for role in Role}
        self.keys = {role: world.program(role) for role in Role}
        self.citizen = world.citizen(deposit=0, months=())
        self.holders = {"staff": self.staff[Role.ADMIN], "key": self.keys[Role.ADMIN], "citizen": self.citizen}
        self.outsiders = {kind: self._with_all_but(world, kind) for kind in self.holders}

    def _with_all_but(self, world, kind):
        visitor = world.visitor()
        visitor.headers["Authorization"] = "Bearer muhur_guessed"
        for holder in (holder for other, holder in self.holders.items() if other != kind):
            visitor.cookies.update(holder.cookies)
            visitor.headers.update({name: value for name, value in holder.headers.items() if name == "authorization"})
        return visitor

    def admitted_to(self, method, path):
        """In the table's words. Without the right kind of credential, no other kind helps."""
        kind = "staff" if path.startswith("/app/staff") else "citizen" if path.startswith("/app") else "key"
        if refusal(self.outsiders[kind], method, path) not in UNKNOWN:
            return {"public"}
        visitors = {"staff": self.staff, "key": self.keys, "citizen": {"citizen": self.citizen}}[kind]
        answers = {str(name): refusal(visitor, method, path) for name, visitor in visitors.items()}
        assert not UNKNOWN & set(answers.values()), (method, path, answers)
        admitted = {name for name, answer in answers.items() if answer != "not_allowed"}
        if admitted == set(Role):
            return {"all-roles"}
        return admitted - {"admin"} or admitted if kind == "citizen" or "admin" in admitted else {"not-the-admin"}


@pytest.fixture
def everyone(world):
    return Everyone(world)


def test_every_route_is_classified(world, request):
    table, routes = classified(), served(world)
    assert [route for route in table if route not in routes] == [], f"gone from the service, but still in {TABLE.name}"
    if new := [route for route in routes if route not in table]:
        everyone = request.getfixturevalue("everyone")
        lines = (
            f"{method:<6} {path:<62} {' '.join(sorted(everyone.admitted_to(method, path)))}" for method, path in new
        )
        pytest.fail(f"Check who gets in, then add to {TABLE.name}:\n" + "\n".join(lines), pytrace=False)


def test_a_citizens_route_that_names_a_record_is_classified_as_own_or_shared():
    named = {route: words for route, words in classified().items() if "citizen" in words and "{" in route[1]}
    assert named
    assert [route for route, words in named.items() if not words & {"own", "shared"}] == []


def test_every_route_admits_exactly_those_whom_the_table_names(world, everyone):
    table = {route: words - {"own", "shared"} for route, words in classified().items()}
    found = {route: everyone.admitted_to(*route) for route in served(world) if route in table}
    assert {route: words for route, words in found.items() if words != table[route]} == {}


def test_an_auditor_changes_nothing_but_their_own_account():
    changes = {
        path for (method, path), words in classified().items() if method != "GET" and words & {"auditor", "all-roles"}
    }
    assert [path for path in changes if not path.startswith(("/app/staff/account/", "/app/staff/sign-out"))] == []


def test_no_form_works_without_its_token(world):
    citizen, admin = world.citizen(deposit=0, months=()), world.staff("admin")
    for (method, path), words in classified().items():
        if method != "GET" and path.startswith("/app") and "public" not in words:
            assert refusal(citizen if "citizen" in words else admin, method, path, csrf="ğuess") == "stale_form", path


def test_a_key_with_a_scope_opens_no_route_outside_it(world):
    key = world.program(scopes=["events:read"])
    with_key = [
        route for route, words in classified().items() if "public" not in words and not route[1].startswith("/app")
    ]
    assert {route for route in with_key if refusal(key, *route) != "out_of_scope"} == {
        ("GET", "/events"),
        ("GET", "/events/{event_id:path}"),
        ("GET", "/dashboard/summary"),
    }
