import asyncio
import socket
import threading
import time
from contextlib import suppress

import httpx2
import pytest
import uvicorn
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from muhur.core.web.connections import WatchedProtocol
from scripts.testbed.running import eventually
from tests.server import Server

POST = b"POST %b HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"


class Impatient(WatchedProtocol):
    CHECK_SECONDS, HEAD_SECONDS, STALL_SECONDS = 0.02, 0.4, 0.4


async def app(scope, receive, send):
    if scope["path"] == "/slow":
        await asyncio.sleep(0.6)
    with suppress(ClientDisconnect):
        body = b"" if scope["path"] == "/refuse" else await Request(scope, receive).body()
        await Response(bytes(20_000_000) if scope["path"] == "/large" else b"got %d" % len(body))(scope, receive, send)


@pytest.fixture(scope="module")
def server():
    running = uvicorn.Server(
        uvicorn.Config(app, http=Impatient, lifespan="off", log_config=None, timeout_keep_alive=999)
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        running.address = listener.getsockname()
        thread = threading.Thread(target=running.run, args=[[listener]])
        thread.start()
        eventually(lambda: running.started)
        yield running
        running.should_exit = True
        thread.join()


@pytest.mark.parametrize(
    ("first", "again_and_again"),
    [
        (b"", b""),
        (b"GET / HTTP/1.1\r\nHost: loc", b""),
        (b"GET / HTTP/1.1\r\nHost: loc", b"a"),
        (POST % (b"/", 10**6) + b"half", b""),
        (POST % (b"/", 10**6), b"a"),
        (POST % (b"/refuse", 10**6), b"a"),
        (POST % (b"/", 0), b"\r\n"),
        (POST % (b"/large", 0), b""),
    ],
    ids=["silent", "half a head", "endless head", "stalled", "trickling", "refused", "blank lines", "never reads"],
)
def test_a_client_that_makes_no_headway_is_dropped(server, first, again_and_again):
    def is_dropped():
        with suppress(ConnectionError):
            client.sendall(again_and_again)
        return not server.server_state.connections

    eventually(lambda: not server.server_state.connections)
    with socket.create_connection(server.address) as client:
        client.sendall(first)
        eventually(lambda: server.server_state.connections)
        eventually(is_dropped, "the server to hang up")


def answer_to(client):
    answer = b""
    while b"got" not in answer:
        answer += (piece := client.recv(1000))
        assert piece, "the server hung up"
    return answer


def test_a_slow_phone_that_keeps_sending_is_answered(server):
    with socket.create_connection(server.address) as client:
        client.sendall(POST % (b"/", 4000))
        for _ in range(40):
            client.sendall(bytes(100))
            time.sleep(0.02)
        assert answer_to(client).endswith(b"got 4000")


@pytest.mark.parametrize("size", [0, 2_000_000])
def test_waiting_for_a_slow_server_does_not_count_against_the_client(server, size):
    with socket.create_connection(server.address) as client:
        client.sendall(POST % (b"/slow", size) + bytes(size))
        assert answer_to(client).endswith(b"got %d" % size)


def test_a_slow_reader_gets_the_whole_answer(server):
    with socket.create_connection(server.address) as client, client.makefile("rb") as answer:
        client.sendall(POST % (b"/large", 0))
        for _ in range(20):
            assert len(answer.read(1_000_000)) == 1_000_000
            time.sleep(0.04)


@pytest.mark.slow
@pytest.mark.sqlite_only
def test_muhur_serve_watches_its_connections_and_reads_ports_in_forwarded_addresses(tmp_path):
    with Server(tmp_path / "data", uploads_a_minute=1, trusted_proxies="127.0.0.1,10.0.0.0/8,fd00::/8") as served:

        def is_limited(forwarded):
            headers = {"X-Forwarded-For": forwarded}
            return (
                httpx2.post(f"{served.url}/agency-applications", files={"a": b""}, headers=headers).status_code == 429
            )

        expected = {
            "192.0.2.1:5678": False,
            "192.0.2.1:5679": True,
            "192.0.2.1": True,
            "192.0.2.2:5678": False,
            "198.51.100.1:1, 192.0.2.2:1, 10.1.2.3:443, [fd00::1]:443": True,
            "[2001:db8::1]:443": False,
            "[2001:db8::2]:444": True,
            "2001:db8::3": True,
            "[2001:db8:1::1]:443": False,
            "[::ffff:192.0.2.1]:80": True,
        }
        assert {forwarded: is_limited(forwarded) for forwarded in expected} == expected
        with pytest.raises(httpx2.TransportError):
            httpx2.get(f"{served.url}/healthz", headers={"X-Long": "a" * 2 * WatchedProtocol.HEAD_BYTES})
