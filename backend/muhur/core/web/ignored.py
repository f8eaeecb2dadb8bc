"""The query parameters that a route does not know, which every `Listing` names."""

from contextvars import ContextVar

from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Query
from fastapi.routing import APIRoute
from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from starlette.datastructures import QueryParams
from starlette.types import ASGIApp, Receive, Scope, Send

from muhur.base.logs import HIDDEN
from muhur_oracle.card_numbers import has_card_number

_REQUEST = ContextVar[Scope | None]("request", default=None)
_UNREADABLE = "muhur.unreadable"


class RememberRequest:
    """Lets an answer see its request. As a dependency of every route, it would slow those that decide."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        token = _REQUEST.set(scope)
        try:
            await self.app(scope, receive, send)
        finally:
            _REQUEST.reset(token)


def parameters() -> list[str]:
    """Of the request that is being answered, each once and in the order sent."""
    scope = _REQUEST.get()
    if scope is None or not scope.get("query_string"):
        return []
    known = _known(scope["route"]) - scope.get(_UNREADABLE, set())
    return [
        HIDDEN if has_card_number(name) else name for name in QueryParams(scope["query_string"]) if name not in known
    ]


def if_unreadable(name: str, default: object) -> WrapValidator:
    """For a parameter whose name programs may have sent, with other values, before the route knew it."""

    def validate(value: object, handler: ValidatorFunctionWrapHandler) -> object:
        try:
            return handler(value)
        except ValidationError:
            (_REQUEST.get() or {}).setdefault(_UNREADABLE, set()).add(name)
            return default

    return WrapValidator(validate)


def _known(route: APIRoute) -> set[str]:
    declared = (field for field in get_flat_params(route.dependant) if isinstance(field.field_info, Query))
    added = (route.openapi_extra or {}).get("parameters", ())
    return {field.validation_alias or field.alias for field in declared} | {each["name"] for each in added}
