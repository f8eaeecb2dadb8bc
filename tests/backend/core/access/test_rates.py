from concurrent.futures import ThreadPoolExecutor

import pytest
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from muhur.core.access import rates
from muhur.core.access.models import Attempts
from scripts.testbed.world import PASSWORD, Visitor

NO_PHOTO = {"photo": ("meter.jpg", b"")}


@pytest.fixture
def clerk(world):
    world.platform.settings.sign_ins_a_minute = world.platform.settings.uploads_a_minute = 2
    return world.staff("clerk")


def guess(world, username, address="192.0.2.1", password="a guess", **headers):
    visitor = Visitor(ProxyHeadersMiddleware(world.app, "127.0.0.1"), client=(address, 1), headers=headers)
    return visitor.post("/app/staff/sign-in", data={"username": username, "password": password}, follow_redirects=False)


def test_guesses_are_counted_in_the_database_so_parallel_ones_get_no_more(world, clerk):
    world.visitor().get("/app")
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: guess(world, clerk.username).status_code, range(8)))
    assert sorted(answers) == [401] * 2 + [429] * 6
    del world.app  # Another server.
    refused = guess(world, clerk.username, password=PASSWORD)
    assert refused.status_code == 429 and 0 < int(refused.headers["Retry-After"]) <= 60
    world.travel(seconds=61)
    assert guess(world, clerk.username, password=PASSWORD).status_code == 303
    world.travel(seconds=61)
    rates.forget_past(world.platform)
    assert world.all(Attempts) == []


def test_sign_ins_that_succeed_do_not_count(world, clerk):
    assert [guess(world, clerk.username, password=PASSWORD).status_code for _ in range(4)] == [303] * 4
    wallet = world.citizen(deposit=0, months=()).wallet
    for _ in range(3):
        world.visitor(wallet).do("/app/sign-in", account=wallet.address)
    asked = [world.visitor().post("/app/sign-in", data={"account": wallet.address}).status_code for _ in range(3)]
    assert asked == [200, 200, 429]


def test_one_address_cannot_lock_an_account_and_many_cannot_guess_freely(world, clerk):
    for _ in range(8):
        guess(world, clerk.username)
    assert guess(world, clerk.username, "192.0.2.2", PASSWORD).status_code == 303
    spread = [guess(world, clerk.username.upper(), f"198.51.100.{n}").status_code for n in range(5)]
    assert spread == [401] * 4 + [429]


@pytest.mark.parametrize(
    ("peer", "forwarded", "third"),
    [
        ("127.0.0.1", "192.0.2.{}", 401),
        ("127.0.0.1", "198.51.100.{}, 192.0.2.1", 429),
        ("127.0.0.1", "2001:db8::{}", 429),
        ("192.0.2.1", "198.51.100.{}", 429),
    ],
)
def test_only_a_trusted_proxy_names_the_visitor(world, clerk, peer, forwarded, third):
    answers = [guess(world, clerk.username, peer, **{"X-Forwarded-For": forwarded.format(n)}) for n in (1, 2, 3)]
    assert [answer.status_code for answer in answers] == [401, 401, third]


def test_uploads_are_limited_for_each_sender_and_a_key_may_send_a_batch(world, clerk):
    first, second, program = world.citizen(deposit=0), world.citizen(deposit=0), world.program()
    assert [first.submit("/app/me/readings", NO_PHOTO).status_code for _ in range(3)] == [422, 422, 429]
    assert second.submit("/app/me/readings", NO_PHOTO).status_code == 422
    assert {program.post("/citizens/1/readings", files=NO_PHOTO).status_code for _ in range(10)} == {422}
    strangers = [Visitor(world.app, headers={"Authorization": f"Bearer made-up-{n}"}) for n in range(3)]
    assert [each.post("/agency-applications", files=NO_PHOTO).status_code for each in strangers] == [422, 422, 429]
