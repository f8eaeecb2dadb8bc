"""Scopes, which limit a key within its role. A scope is an API tag such as `events`, or `events:read` for GET only."""

from collections.abc import Collection, Iterable

from fastapi import Request
from fastapi.routing import APIRoute

from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal

READ = ":read"
_PUBLIC = {"chain", "service"}


class UnknownScope(Refusal):
    field = "scopes"
    message = N_("There is no scope %(scope)s. Use one of these, with :read after it for reading only: %(known)s.")


def areas(platform: Platform) -> list[str]:
    routes = (route for feature in platform.features for router in feature.routers for route in router.routes)
    return sorted({_area(route) for route in routes if isinstance(route, APIRoute) and route.tags} - _PUBLIC)


def checked(platform: Platform, given: Iterable[str]) -> list[str]:
    known, wanted = areas(platform), sorted({scope.strip().lower() for scope in given})
    for scope in wanted:
        if scope.removesuffix(READ) not in known:
            raise UnknownScope(scope=repr(scope[:60]), known=", ".join(known))
    return wanted


def needed_for(request: Request) -> str:
    return needed_by(request.scope["route"], request.method)


def needed_by(route: APIRoute, method: str) -> str:
    return _area(route) + (READ if method in ("GET", "HEAD") else "")


def covers(held: Collection[str], needed: str) -> bool:
    return needed in held or needed.removesuffix(READ) in held


def _area(route: APIRoute) -> str:
    return str(route.tags[0]).replace(" ", "-") if route.tags else "service"
