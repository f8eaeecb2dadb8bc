"""Taking events in over HTTP. Requests that arrive together share one commit, and none is answered before it."""

import asyncio
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from muhur.platform import Platform
from muhur.refusals import N_, Refusal
from muhur.rules import service
from muhur.rules.service import Answer, Arrival
from muhur.web.context import platform_of
from muhur_oracle.rules.evidence import exact_json

M = TypeVar("M", bound=BaseModel)
MAX_BATCH = 1000
MAX_GROUP = 100

_Waiting = tuple[Sequence[Arrival], Future[list[Answer]]]


class NotJson(Refusal):
    message = N_("The body is not valid JSON: %(cause)s.")


class Intake:
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._waiting = deque[_Waiting]()
        self._writer = ThreadPoolExecutor(max_workers=1, thread_name_prefix="intake")

    def submit(self, arrivals: Sequence[Arrival]) -> Future[list[Answer]]:
        """All of them are decided, or none."""
        self._waiting.append((arrivals, answers := Future[list[Answer]]()))
        self._writer.submit(self._drain)
        return answers

    def _drain(self) -> None:
        taken = [self._waiting.popleft() for _ in range(min(len(self._waiting), MAX_GROUP))]
        if group := [(arrivals, future) for arrivals, future in taken if future.set_running_or_notify_cancel()]:
            self._commit(group)

    def _commit(self, group: list[_Waiting]) -> None:
        try:
            with self._platform.db.write(quiet=True) as session:
                together = [arrival for arrivals, _ in group for arrival in arrivals]
                answers = iter(service.decide(session, together, self._platform.settings.timezone))
        except Exception as error:
            if len(group) == 1:
                group[0][1].set_exception(error)
            else:
                # One request's refusal must not be the others'.
                for waiting in group:
                    self._commit([waiting])
        else:
            for arrivals, future in group:
                future.set_result([next(answers) for _ in arrivals])


async def decide(request: Request, arrivals: Sequence[Arrival]) -> list[Answer]:
    """They are decided in time order, and answered in the order given."""
    if (intake := getattr(request.app.state, "intake", None)) is None:
        intake = request.app.state.intake = Intake(platform_of(request))
    order = sorted(range(len(arrivals)), key=lambda place: arrivals[place].at)
    answers = await asyncio.wrap_future(intake.submit([arrivals[place] for place in order]))
    return [answer for _, answer in sorted(zip(order, answers, strict=True))]


async def body(request: Request, model: type[M]) -> M:
    """FastAPI would read 0.1 as a float."""
    try:
        return model.model_validate(exact_json(await request.body()))
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        raise RequestValidationError([{**first, "msg": first["msg"].removeprefix("Value error, ")}]) from None
    except ValueError as error:
        raise NotJson(cause=str(error)) from None


def described(schema: dict[str, Any]) -> dict[str, Any]:
    """A body that `body` reads, for OpenAPI."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
