"""Answering a heavy request, such as an export, in the server's worker, which leaves the server's interpreter free.

Both processes hold the same application. They pass the request's ASGI scope and messages over a socket of their own. So
access, refusals and headers are the same in either process, and a slow client slows the writing of its download.
"""

import asyncio
import logging
import pickle
import socket
import threading
from collections.abc import Callable, Collection
from contextlib import closing, suppress
from functools import cache
from typing import Any

from fastapi import FastAPI, Request
from starlette.routing import compile_path
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from muhur.core.web import problems

log = logging.getLogger(__name__)

_LENGTH_BYTES = 8
_LINK_CLOSED = (asyncio.IncompleteReadError, ConnectionError)


class Relayed:
    """The server's end. While `connect` finds no worker, the server answers by itself."""

    def __init__(self, app: FastAPI, routes: Collection[str], connect: Callable[[], socket.socket | None]) -> None:
        self._app, self._connect = app, connect
        self._routes = [(method, compile_path(path)[0]) for method, path in map(str.split, routes)]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_heavy = any(method == scope.get("method") and path.match(scope["path"]) for method, path in self._routes)
        if is_heavy and (link := self._connect()):
            await self._pass_on(link, scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _pass_on(self, link: socket.socket, scope: Scope, receive: Receive, send: Send) -> None:
        reader, writer = await asyncio.open_connection(sock=link)
        has_begun = has_left = False

        async def pass_on_request() -> None:
            nonlocal has_left
            with suppress(ConnectionError):
                await _write(writer, scope)
                while (message := await receive())["type"] != "http.disconnect":
                    await _write(writer, message)
                has_left = True
                writer.close()

        passing = asyncio.create_task(pass_on_request())
        try:
            while (message := await _read(reader)) is not None:
                has_begun = True
                await send(message)
        except _LINK_CLOSED:
            if has_left:
                return
            if has_begun:
                raise  # The connection is then cut, so that the client does not take a part of a file for the whole.
            log.error("The worker ended before it answered a request.")
            await problems.answer(Request({**scope, "app": self._app}), problems.ServerFault())(scope, receive, send)
        finally:
            passing.cancel()
            writer.close()


class Answering:
    """The worker's end. The application is made for the first request, since many workers never get one."""

    def __init__(self, make_app: Callable[[], ASGIApp]) -> None:
        self._app, self._loop = cache(make_app), asyncio.new_event_loop()
        self._under_way = set[object]()  # The loop itself refers to its tasks only weakly.
        threading.Thread(target=self._loop.run_forever, name="heavy-requests", daemon=True).start()

    def take(self, link: socket.socket) -> None:
        self._under_way.add(answer := asyncio.run_coroutine_threadsafe(self._answer(link), self._loop))
        answer.add_done_callback(self._under_way.discard)

    async def _answer(self, link: socket.socket) -> None:
        reader, writer = await asyncio.open_connection(sock=link)

        async def receive() -> Message:
            try:
                message: Message = await _read(reader)
            except _LINK_CLOSED:
                return {"type": "http.disconnect"}
            return message

        with closing(writer):
            try:
                await self._app()(await _read(reader), receive, lambda message: _write(writer, message))
                await _write(writer, None)
            except Exception:
                if not (writer.is_closing() or reader.at_eof()):
                    log.exception("A request failed.")


async def _write(writer: asyncio.StreamWriter, value: object) -> None:
    if writer.is_closing():
        raise ConnectionResetError
    data = pickle.dumps(value)
    writer.write(len(data).to_bytes(_LENGTH_BYTES) + data)
    await writer.drain()


async def _read(reader: asyncio.StreamReader) -> Any:
    """Only these two processes hold the socket, so what it carries can be unpickled."""
    return pickle.loads(await reader.readexactly(int.from_bytes(await reader.readexactly(_LENGTH_BYTES))))
