"""Gives requests for events and payments priority over background threads, which share Python's GIL with them.

A request releases the GIL at each database call. If another thread is busy, the request must then wait to get it back.
"""

import threading
import time

from starlette.types import ASGIApp, Receive, Scope, Send

URGENT_PATHS = ("/events", "/payments/evaluate")
LONGEST_WAIT_SECONDS = 0.01
"""The longest pause in one `give_way`, so that background work continues even when requests never stop."""

_is_free = threading.Event()
_is_free.set()
_thread = threading.local()


def be_patient() -> None:
    """Mark the calling thread as a background thread, which pauses in `give_way`."""
    _thread.is_patient = True


def give_way() -> None:
    """Pause a background thread while an urgent request runs.

    Call it between steps, and never while holding a lock or anything else that a request may need.
    """
    if getattr(_thread, "is_patient", False):
        _is_free.wait(LONGEST_WAIT_SECONDS)


def breathe() -> None:
    """`give_way` for a long loop that makes no queries. It also releases the GIL, so any other request can run."""
    time.sleep(0)
    give_way()


class UrgentFirst:
    def __init__(self, app: ASGIApp) -> None:
        self._app, self._under_way = app, 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or scope["path"] not in URGENT_PATHS:
            await self._app(scope, receive, send)
            return
        self._under_way += 1
        _is_free.clear()
        try:
            await self._app(scope, receive, send)
        finally:
            self._under_way -= 1
            if not self._under_way:
                _is_free.set()
