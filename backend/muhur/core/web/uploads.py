"""Lets only a few uploads be worked on at once. The others wait on disk, and hold neither a thread nor their bytes."""

import threading
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile

import anyio
from starlette.datastructures import UploadFile
from starlette.requests import Request
from starlette.types import Message, Receive

from muhur.base.files import DiskFull
from muhur.core.web.problems import TooBusy
from muhur_oracle.vision import budget

AT_ONCE = 4
BYTES_AT_ONCE = 60_000_000
"""A larger upload is worked on with only small ones beside it."""
SMALL = 8_000_000
WAIT_SECONDS = 20.0
"""For a turn and for the decoding budget together."""

_PIECE = 256 * 1024
_POLL_SECONDS = 0.02


@dataclass(eq=False)
class _Ticket:
    size: int


class Uploads:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[_Ticket] = deque()
        self._sizes: list[int] = []

    @asynccontextmanager
    async def turn(self, request: Request, receive: Receive) -> AsyncIterator[Receive]:
        """Gives the route a `receive` whose first call takes in the whole body, and then waits for a turn.

        So a slow sender holds no turn, and a route that refuses without reading makes nobody send the rest.
        """
        size, unread, has_turn = 0, None, False
        terms = budget.Terms()
        with SpooledTemporaryFile(_PIECE) as file, budget.on(terms):
            spool = UploadFile(file)  # type: ignore[arg-type]

            async def from_spool() -> Message:
                nonlocal size, unread, has_turn
                if unread is None:
                    size = unread = await _fill(spool, Request(request.scope, receive))
                    terms.deadline = time.monotonic() + WAIT_SECONDS
                    await self._enter(size, terms.deadline)
                    has_turn = True
                elif not unread:
                    return await receive()
                piece = await spool.read(_PIECE)
                unread -= len(piece)
                return {"type": "http.request", "body": piece, "more_body": unread > 0}

            try:
                yield from_spool
            finally:
                if has_turn:
                    with self._lock:
                        self._sizes.remove(size)

    async def _enter(self, size: int, deadline: float) -> None:
        """First come, first served, but a small upload passes large ones that have no room yet."""
        ticket = _Ticket(size)
        with self._lock:
            self._waiting.append(ticket)
        try:
            while not self._admit(ticket):
                if time.monotonic() >= deadline:
                    raise TooBusy
                await anyio.sleep(_POLL_SECONDS)
        finally:
            with self._lock:
                self._waiting.remove(ticket)

    def _admit(self, ticket: _Ticket) -> bool:
        with self._lock:
            if len(self._sizes) >= AT_ONCE:
                return False
            large = sum(size for size in self._sizes if size > SMALL)
            fitting = (
                one for one in self._waiting if one.size <= SMALL or not large or large + one.size <= BYTES_AT_ONCE
            )
            if is_next := next(fitting, None) is ticket:
                self._sizes.append(ticket.size)
            return is_next


async def _fill(spool: UploadFile, request: Request) -> int:
    size = 0
    async for piece in request.stream():
        try:
            await spool.write(piece)
        except OSError as error:
            raise DiskFull from error
        size += len(piece)
    await spool.seek(0)
    return size
