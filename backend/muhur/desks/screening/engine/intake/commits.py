"""Taking events in over HTTP. Requests that arrive together share one commit, and none is answered before it."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from sqlalchemy.exc import OperationalError

from muhur.base.database import waiting
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.web.context import platform_of
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.arrivals import Answer, Arrival
from muhur_oracle.rules.evidence import exact_json

_LATER_FIELDS: Answer = {"points": None, "point_shares": {}, "warnings": []}
"""What a first answer lacks if an earlier release stored it."""

M = TypeVar("M", bound=BaseModel)
MAX_BATCH = 1000
MAX_GROUP = 100
"""No further request joins a group that has this many events."""
MAX_SINGLE = 10
"""A request with more events goes with the batches."""
SHORT_WAIT_SECONDS = 0.01
LARGE_BODY = 20_000
"""The bytes from which parsing would hold up the event loop."""


class _Waiting(NamedTuple):
    arrivals: Sequence[Arrival]
    answers: asyncio.Future[list[Answer]]
    since: float


class NotJson(Refusal):
    message = N_("The body is not valid JSON: %(cause)s.")


class _Lane:
    """Decides its waiting requests in groups that share one commit, in a thread of its own."""

    def __init__(self, platform: Platform, when_locked: "_Lane | None" = None) -> None:
        """With `when_locked`, a group that meets another transaction's lock goes on in that lane."""
        self._db, self._zone, self._when_locked = platform.db, platform.settings.timezone, when_locked
        self._waiting, self._thread = deque[_Waiting](), ThreadPoolExecutor(1, "intake")
        self._task: asyncio.Task[None] | None = None

    def add(self, requests: Iterable[_Waiting]) -> None:
        self._waiting.extend(requests)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain())

    async def _drain(self) -> None:
        while self._waiting:
            await self._answer([self._waiting.popleft()], may_grow=True)

    async def _answer(self, group: list[_Waiting], *, may_grow: bool = False) -> None:
        try:
            answers = iter(
                await asyncio.get_running_loop().run_in_executor(self._thread, self._decide, group, may_grow)
            )
        except Exception as error:
            await self._handle(group, error)
            return
        for request in group:
            own = [next(answers) for _ in request.arrivals]
            if not request.answers.cancelled():
                request.answers.set_result(own)

    async def _handle(self, group: list[_Waiting], error: Exception) -> None:
        is_busy = isinstance(error, OperationalError) and waiting.is_busy(error)
        if is_busy and self._when_locked is not None:
            self._when_locked.add(group)
        elif is_busy:
            # Otherwise each group in the queue would add its own wait to that of all before it.
            while self._waiting and time.monotonic() - self._waiting[0].since > waiting.WAIT_SECONDS / 2:
                group.append(self._waiting.popleft())
            self._fail(group, error)
        elif len(group) > 1:
            # Retry each request alone, so that one request's refusal does not fail the others.
            for request in group:
                await self._answer([request])
        else:
            self._fail(group, error)

    def _fail(self, requests: list[_Waiting], error: Exception) -> None:
        for request in requests:
            if not request.answers.cancelled():
                request.answers.set_exception(error)

    def _decide(self, group: list[_Waiting], may_grow: bool) -> list[Answer]:
        """Others join the group only once it is its turn to write, so that they need not wait for another turn."""
        wait_seconds = SHORT_WAIT_SECONDS if self._when_locked else None
        with self._db.write(quiet=True, wait_seconds=wait_seconds, by_indexes=True) as session:
            arrivals = list(group[0].arrivals)
            while may_grow and self._waiting and len(arrivals) < MAX_GROUP:
                group.append(self._waiting.popleft())
                arrivals += group[-1].arrivals
            return service.decide(session, arrivals, self._zone)


class Intake:
    """Keeps single events from queuing behind batches.

    On SQLite the two lanes take turns to write. On PostgreSQL they run side by side, and an event that must wait for a
    batch, because it has the same user or another counted subject, steps aside into a third.
    """

    def __init__(self, platform: Platform) -> None:
        self.loop = asyncio.get_running_loop()
        self._batches = _Lane(platform)
        self._singles = _Lane(platform, None if platform.db.is_sqlite else _Lane(platform))

    def submit(self, arrivals: Sequence[Arrival]) -> asyncio.Future[list[Answer]]:
        """Queue a request's arrivals. Either all of them are decided, or none."""
        request = _Waiting(arrivals, self.loop.create_future(), time.monotonic())
        (self._batches if len(arrivals) > MAX_SINGLE else self._singles).add([request])
        return request.answers


async def decide(request: Request, arrivals: Sequence[Arrival]) -> list[Answer]:
    """Decide on the arrivals in time order, and return their answers in the order given."""
    intake: Intake | None = getattr(request.app.state, "intake", None)
    if intake is None or intake.loop is not asyncio.get_running_loop():
        intake = request.app.state.intake = Intake(platform_of(request))
    order = sorted(range(len(arrivals)), key=lambda place: arrivals[place].at)
    answers = await intake.submit([arrivals[place] for place in order])
    return [
        answer if "warnings" in answer else answer | _LATER_FIELDS
        for _, answer in sorted(zip(order, answers, strict=True))
    ]


async def body(request: Request, model: type[M], arrivals: Callable[[M], list[Arrival]]) -> list[Arrival]:
    """The arrivals in a request's JSON body."""
    sent = await request.body()

    def read() -> list[Arrival]:
        return arrivals(_parsed(sent, model))

    return read() if len(sent) < LARGE_BODY else await asyncio.to_thread(read)


def _parsed(sent: bytes, model: type[M]) -> M:
    """With exact decimals. FastAPI would read 0.1 as a float."""
    try:
        return model.model_validate(exact_json(sent))
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        raise RequestValidationError([{**first, "msg": first["msg"].removeprefix("Value error, ")}]) from None
    except ValueError as error:
        raise NotJson(cause=str(error)) from None


def described(schema: dict[str, Any]) -> dict[str, Any]:
    """The OpenAPI description of a request body that `body` parses."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
