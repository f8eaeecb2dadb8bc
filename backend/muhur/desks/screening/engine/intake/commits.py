"""Taking events in over HTTP. Requests that arrive together share one commit, and none is answered before it."""

import asyncio
from collections import deque
from collections.abc import Sequence
from typing import Any, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.web.context import platform_of
from muhur.desks.screening.engine.intake import service
from muhur.desks.screening.engine.intake.service import Answer, Arrival
from muhur_oracle.rules.evidence import exact_json

M = TypeVar("M", bound=BaseModel)
MAX_BATCH = 1000
MAX_GROUP = 100

_Waiting = tuple[Sequence[Arrival], asyncio.Future[list[Answer]]]


class NotJson(Refusal):
    message = N_("The body is not valid JSON: %(cause)s.")


class Intake:
    """Decides waiting requests in groups that share one commit."""

    def __init__(self, platform: Platform) -> None:
        self.loop = asyncio.get_running_loop()
        self._db, self._zone = platform.db, platform.settings.timezone
        self._waiting = deque[_Waiting]()
        self._task: asyncio.Task[None] | None = None

    def submit(self, arrivals: Sequence[Arrival]) -> asyncio.Future[list[Answer]]:
        """Queue a request's arrivals. Either all of them are decided, or none."""
        self._waiting.append((arrivals, answers := self.loop.create_future()))
        if self._task is None or self._task.done():
            self._task = self.loop.create_task(self._drain())
        return answers

    async def _drain(self) -> None:
        while self._waiting:
            await self._answer([self._waiting.popleft() for _ in range(min(len(self._waiting), MAX_GROUP))])

    async def _answer(self, group: list[_Waiting]) -> None:
        try:
            answers = iter(await self._decide([arrival for arrivals, _ in group for arrival in arrivals]))
        except Exception as error:
            if len(group) > 1:
                # Retry each request alone, so that one request's refusal does not fail the others.
                for waiting in group:
                    await self._answer([waiting])
            elif not group[0][1].cancelled():
                group[0][1].set_exception(error)
            return
        for arrivals, future in group:
            own = [next(answers) for _ in arrivals]
            if not future.cancelled():
                future.set_result(own)

    async def _decide(self, arrivals: list[Arrival]) -> list[Answer]:
        return await asyncio.to_thread(self._decide_in_thread, arrivals)

    def _decide_in_thread(self, arrivals: list[Arrival]) -> list[Answer]:
        with self._db.write(quiet=True) as session:
            return service.decide(session, arrivals, self._zone)


async def decide(request: Request, arrivals: Sequence[Arrival]) -> list[Answer]:
    """Decide on the arrivals in time order, and return their answers in the order given."""
    intake: Intake | None = getattr(request.app.state, "intake", None)
    if intake is None or intake.loop is not asyncio.get_running_loop():
        intake = request.app.state.intake = Intake(platform_of(request))
    order = sorted(range(len(arrivals)), key=lambda place: arrivals[place].at)
    answers = await intake.submit([arrivals[place] for place in order])
    return [answer for _, answer in sorted(zip(order, answers, strict=True))]


async def body(request: Request, model: type[M]) -> M:
    """Parse a JSON body with exact decimals. FastAPI would read 0.1 as a float."""
    try:
        return model.model_validate(exact_json(await request.body()))
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        raise RequestValidationError([{**first, "msg": first["msg"].removeprefix("Value error, ")}]) from None
    except ValueError as error:
        raise NotJson(cause=str(error)) from None


def described(schema: dict[str, Any]) -> dict[str, Any]:
    """The OpenAPI description of a request body that `body` parses."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
