"""Drops connections whose client has stopped sending or reading.

uvicorn's only such timeout, `timeout_keep_alive`, starts after an answer and ends at the next byte. Time in which the
client waits for the server is never counted here.
"""

import asyncio

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from muhur.core.web.protection import MAX_UPLOAD


class WatchedProtocol(HttpToolsProtocol):
    CHECK_SECONDS = 2.0
    HEAD_SECONDS = 20.0
    """For the request's line and all of its headers."""
    STALL_SECONDS = 60.0
    """The longest pause in sending a body or in reading an answer."""
    BYTES_A_SECOND = 500
    """A body may not stay slower than this. Each such number of bytes earns back a second, up to `STALL_SECONDS`."""
    HEAD_BYTES = 1_000_000

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._is_in_body, self._head_bytes, self._body_bytes, self._unsent = False, 0, 0, 0
        self._head_wait = self._body_wait = self._answer_wait = 0.0
        self._timer = self.loop.call_later(self.CHECK_SECONDS, self._check)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._head_bytes += len(data)
        super().data_received(data)
        if self._head_bytes > self.HEAD_BYTES:
            self.transport.abort()

    def on_headers_complete(self) -> None:
        self._is_in_body, self._head_bytes, self._body_bytes = True, 0, 0
        self._head_wait = self._body_wait = 0.0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        self._body_bytes += len(body)
        # uvicorn reads and discards the rest of a refused body, however long it is.
        if self._body_bytes <= MAX_UPLOAD:
            self._body_wait = max(0.0, self._body_wait - len(body) / self.BYTES_A_SECOND)
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._is_in_body = False
        super().on_message_complete()

    def resume_writing(self) -> None:
        self._answer_wait = 0.0
        super().resume_writing()

    def _check(self) -> None:
        if self not in self.connections:  # It has become a WebSocket.
            return
        before, self._unsent = self._unsent, self.transport.get_write_buffer_size()
        self._answer_wait = self._answer_wait + self.CHECK_SECONDS if 0 < before == self._unsent else 0.0
        is_answered = self.cycle is None or self.cycle.response_complete
        if self._is_in_body:
            if is_answered or not (self.flow.read_paused or self.cycle.waiting_for_100_continue):
                self._body_wait += self.CHECK_SECONDS
        elif is_answered and not self._unsent:
            self._head_wait += self.CHECK_SECONDS
        if self._head_wait >= self.HEAD_SECONDS or max(self._body_wait, self._answer_wait) >= self.STALL_SECONDS:
            self.transport.abort()  # `close` would wait until the client has read everything.
        else:
            self._timer = self.loop.call_later(self.CHECK_SECONDS, self._check)
