"""What routes take from a request."""

from typing import Annotated

from fastapi import APIRouter, Depends, Form, Path, Query, Request
from starlette.routing import Match
from starlette.types import Scope

from muhur.base import typed
from muhur.base.days import Days, TimeRange
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal


class SignInNeeded(Refusal):
    status = 401
    message = N_("You are signed out. Sign in again.")

    def __init__(self, location: str) -> None:
        super().__init__()
        self.location = location


def platform_of(request: Request) -> Platform:
    platform: Platform = request.app.state.platform
    return platform


async def _platform(request: Request) -> Platform:
    return platform_of(request)


def origin(request: Request) -> str:
    """The address at which people reach the service. The request's Host is safe to use, as it has been checked."""
    return platform_of(request).settings.public_url or f"{request.url.scheme}://{request.url.netloc}"


class _Pages(APIRouter):
    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        """Skip this router unless the path has its prefix. Trying hundreds of routes costs more than most pages."""
        return super().matches(scope) if scope["path"].startswith(self.prefix) else (Match.NONE, {})


def page_router(prefix: str = "") -> APIRouter:
    return _Pages(prefix=f"/app{prefix}", include_in_schema=False)


PlatformOf = Annotated[Platform, Depends(_platform)]


async def _days(
    platform: PlatformOf,
    since: Annotated[str, Query(description="The first day, such as 2026-03-01.")] = "",
    until: Annotated[str, Query(description="The last day, which is included.")] = "",
    date: Annotated[str, Query(description="One day, in place of `since` and `until`.")] = "",
) -> Days:
    day = str(typed.optional_day(date, "date") or "")
    return Days.typed(platform.settings.timezone, since or day, until or day)


async def _times(
    platform: PlatformOf,
    since: Annotated[str, Query(description="The first day or moment, such as 2026-03-01 or 2026-03-01T09:30Z.")] = "",
    until: Annotated[str, Query(description="The last day or moment, which is included.")] = "",
) -> TimeRange:
    return TimeRange.typed(platform.settings.timezone, since, until)


DaysOf = Annotated[Days, Depends(_days)]
TimesOf = Annotated[TimeRange, Depends(_times)]
Id = Annotated[int, Path(ge=1, lt=2**63)]
IdFilter = Annotated[int | None, Query(ge=1, lt=2**63)]
Cursor = Annotated[int | None, Query(ge=1, lt=2**63, description="The `next` of the page before.")]
Skip = Annotated[int, Query(ge=0, lt=2**31)]
"""A cursor for paging by offset: the number of rows before the page."""
Limit = Annotated[int, Query(ge=1, le=500)]
Code = Annotated[str, Query(pattern=r"^[\w.]{0,60}$")]
SeenVersion = Annotated[int, Form(ge=0, lt=2**31)]
"""The version of a policy that a form was made from, or 0 if it does not say."""
FormId = Annotated[int | None, Form(ge=1, lt=2**63)]
Field = Annotated[str, Form()]
"""A form's field, as typed. `muhur.base.typed` parses it, or refuses it with a message in the user's language."""
