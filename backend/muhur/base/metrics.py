"""Each process's metrics. Its heartbeat stores them in the database, so any server can report every process's."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, Counter, Histogram, disable_created_metrics, generate_latest
from starlette.types import ASGIApp, Message, Receive, Scope, Send

disable_created_metrics()  # type: ignore[no-untyped-call]
_own = CollectorRegistry()
_decisions = Histogram(
    "muhur_decision_seconds",
    "How long a desk's request or job took to decide.",
    ["desk"],
    buckets=(0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120, 600),
    registry=_own,
)
_requests = Counter("muhur_requests", "Requests answered, by the class of their status.", ["status"], registry=_own)
_failures = Counter("muhur_job_failures", "Runs of a job or schedule that failed.", ["name"], registry=_own)
worker_restarts = Counter("muhur_worker_restarts", "Times that a server's own worker died.", registry=_own)


def snapshot() -> str:
    return generate_latest(_own).decode()


@contextmanager
def job(name: str, timed_as: str | None) -> Iterator[None]:
    started = time.perf_counter()
    try:
        yield
    except Exception:
        _failures.labels(name).inc()
        raise
    if timed_as:
        _decisions.labels(timed_as).observe(time.perf_counter() - started)


class Timed:
    def __init__(self, app: ASGIApp, timed_routes: Mapping[str, str]) -> None:
        self._app, self._timed_routes = app, timed_routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def counting(message: Message) -> None:
            if message["type"] == "http.response.start":
                _requests.labels(f"{message['status'] // 100}xx").inc()
                desk = self._timed_routes.get(getattr(scope.get("route"), "path", ""))
                if desk and scope["method"] == "POST" and message["status"] < 400:
                    _decisions.labels(desk).observe(time.perf_counter() - started)
            await send(message)

        await self._app(scope, receive, counting)
