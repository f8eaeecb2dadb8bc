"""Events and payments go before the background, with which they share one interpreter.

A request lets go of the interpreter at each database call. While another thread has work, each costs it a wait.
"""

import threading
import time

from starlette.types import ASGIApp, Receive, Scope, Send

URGENT_PATHS = ("/events", "/payments/evaluate")
LONGEST_WAIT_SECONDS = 0.01
"""At each step, so that the background goes on when the requests never stop."""

_is_free = threading.Event()
_is_free.set()
_thread = threading.local()


def be_patient() -> None:
    """Makes the calling thread one that gives way."""
    _thread.is_patient = True


def give_way() -> None:
    """Call it between steps, and never while holding what a request may need."""
    if getattr(_thread, "is_patient", False):
        _is_free.wait(LONGEST_WAIT_SECONDS)


def breathe() -> None:
    """For a long loop with no steps of its own. Any other request gets a turn too."""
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
