"""Changes to how Python and FastAPI run, which are there only for speed.

`scripts/benchmarks/tuning.py` takes each out in turn, and `docs/measurements.md` has the figures. Every command imports
this file first, so it imports nothing that is slow to load.
"""

import gc
import os
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastapi import APIRouter, FastAPI


def collect_less_often() -> None:
    """Every thread waits while Python looks for garbage, which by default it does very often during bulk work."""
    gc.set_threshold(10_000)


def switch_threads_sooner() -> None:
    """For a worker. A thread gives up the interpreter for each row that it writes, and by default a busy thread may
    then keep it for 5 ms. On SQLite every request that writes would wait through all of those turns.
    """
    sys.setswitchinterval(0.0001)


def yield_to_requests() -> None:
    """For a server's worker. Not the lowest priority, since requests also wait for the locks that it holds."""
    os.nice(10)


def deciding_first(routers: Iterable["APIRouter"], timed_paths: Collection[str]) -> list["APIRouter"]:
    """FastAPI tries routes one by one, so the routers that hold a timed route go first. The order is otherwise kept."""

    def decides(router: "APIRouter") -> bool:
        return any(getattr(route, "path", None) in timed_paths for route in router.routes)

    return sorted(routers, key=decides, reverse=True)


def build_routes(app: "FastAPI") -> None:
    """FastAPI would build them on the event loop for the first page, while every event waits. A search builds all."""
    from starlette.routing import NoMatchFound

    with suppress(NoMatchFound):
        app.url_path_for("no route")
