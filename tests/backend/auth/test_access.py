"""Walks every route, so that a new one is closed unless it is named here."""

import re

from tests.readings import report

from muhur.decisions.models import Decision

PUBLIC = {
    "/",
    "/agency-applications",
    "/app",
    "/app/apply",
    "/app/apply/{token}",
    "/app/apply/{token}/receipts/{decision_id}",
    "/app/chain/indexed",
    "/app/language/{chosen}",
    "/app/sign-in",
    "/app/staff/sign-in",
    "/chain",
    "/healthz",
}
JSON = {"Accept": "application/json"}


def routes(world, prefix=""):
    found = [
        (method, route.path)
        for feature in world.platform.features
        for router in feature.routers
        for route in router.routes
        for method in route.methods
        if route.path not in PUBLIC and route.path.startswith(prefix)
    ]
    assert found
    return found


def status(visitor, method, path, record_id=1, **fields):
    data = None if method == "GET" else {"csrf": visitor.csrf, **fields}
    return visitor.request(method, re.sub(r"{.*?}", str(record_id), path), data=data, headers=JSON).status_code


def test_every_route_but_the_public_ones_refuses_a_stranger(world):
    stranger = world.visitor()
    stranger.headers["Authorization"] = "Bearer muhur_guessed"
    assert [route for route in routes(world) if status(stranger, *route) != 401] == []


def test_a_citizen_reaches_no_staff_page_and_no_api(world):
    citizen = world.citizen(deposit=0)
    others = [route for route in routes(world) if not route[1].startswith(("/app/me", "/app/sign-out"))]
    assert [route for route in others if status(citizen, *route) != 401] == []


def test_a_citizen_reaches_only_their_own_records(world):
    owner, other = world.citizen(deposit=0), world.citizen(deposit=0)
    page = report(world, owner, 1092)
    world.settle()
    receipt = f"/app/me/decisions/{world.all(Decision)[-1].id}/receipt"
    assert (status(owner, "GET", receipt), status(other, "GET", receipt)) == (200, 404)
    for route in routes(world, "/app/me/readings/{"):
        assert status(other, *route, page.rpartition("/")[2], m3="1") == 404, route
    assert "1092" not in other.read("/app/me/readings")


def test_an_auditor_changes_nothing(world):
    auditor, key = world.staff("auditor"), world.program("auditor")
    for method, path in routes(world):
        if method != "GET" and not path.startswith(("/app/me", "/app/sign-out", "/app/staff/sign-out")):
            assert status(auditor if path.startswith("/app") else key, method, path) == 403, path


def test_no_form_works_without_its_token(world):
    citizen, admin = world.citizen(deposit=0), world.staff("admin")
    for method, path in routes(world, "/app"):
        if method != "GET":
            assert status(admin if path.startswith("/app/staff") else citizen, method, path, csrf="ğuess") == 403, path
