import asyncio
import socket
import threading
from itertools import repeat

import pytest
from fastapi import FastAPI, Request
from fastapi.responses import StreamingResponse
from fastapi.testclient import TestClient

from muhur.runtime.features import FEATURES
from muhur.runtime.worker.relay import Answering, Relayed


def app_of(process):
    app = FastAPI()

    @app.api_route("/echo/{word}", methods=["GET", "POST"])
    async def echo(request: Request, word: str):
        return [process, word, request.headers["x-sample"], len(await request.body())]

    @app.get("/broken")
    def broken():
        return StreamingResponse(str(1 / number) for number in (1, 0))

    return app


def relayed(workers_app):
    worker = workers_app and Answering(lambda: workers_app)

    def connect():
        if worker is None:
            return None
        ours, theirs = socket.socketpair()
        worker.take(theirs)
        return ours

    return Relayed(app_of("server"), ["POST /echo/{word}", "GET /broken"], connect)


def test_the_worker_answers_only_heavy_routes_and_only_while_it_is_there():
    client = TestClient(relayed(app_of("worker")), headers={"x-sample": "sent"})
    assert client.post("/echo/mühür", content=bytes(900_000)).json() == ["worker", "mühür", "sent", 900_000]
    assert client.get("/echo/a").json() == ["server", "a", "sent", 0]
    assert TestClient(relayed(None), headers=client.headers).post("/echo/a").json()[0] == "server"


def test_a_download_that_fails_midway_does_not_end_like_a_whole_one():
    with pytest.raises(asyncio.IncompleteReadError):
        TestClient(relayed(app_of("worker"))).get("/broken")


def test_the_worker_stops_writing_when_the_client_leaves():
    has_stopped = threading.Event()

    async def endless(scope, receive, send):
        try:
            await StreamingResponse(repeat("line"))(scope, receive, send)
        finally:
            has_stopped.set()

    async def leave_early():
        has_begun = asyncio.Event()

        async def receive():
            await has_begun.wait()
            return {"type": "http.disconnect"}

        async def send(_message):
            has_begun.set()

        await relayed(endless)({"type": "http", "method": "GET", "path": "/broken"}, receive, send)

    asyncio.run(leave_early())
    assert has_stopped.wait(60)


def test_every_table_download_is_heavy_and_every_heavy_route_exists():
    routers = [router for feature in FEATURES for router in feature.routers]
    routes = {f"{method} {route.path}" for router in routers for route in router.routes for method in route.methods}
    heavy = {route for feature in FEATURES for route in feature.heavy_routes}
    assert {route for route in routes if route.endswith("/{form}")} < heavy <= routes
