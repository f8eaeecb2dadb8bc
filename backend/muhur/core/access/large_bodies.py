"""The few routes that take a larger body than the others do, and only from someone who may use them."""

import re

from starlette.requests import Request

from muhur.base.feature import LargeBody
from muhur.base.refusals import Refusal
from muhur.core.access import guards, scopes, service
from muhur.core.web.context import platform_of


def limit_for(request: Request) -> int | None:
    """The limit in bytes, or None where the usual one holds. It goes by the headers, as the body is not read yet."""
    for large in (large for feature in platform_of(request).features for large in feature.large_bodies):
        if request.method == large.method and re.fullmatch(large.path, request.scope["path"]):
            return large.limit if _may_send(request, large) else None
    return None


def _may_send(request: Request, large: LargeBody) -> bool:
    platform = platform_of(request)
    if large.scope is None:
        try:
            guards.staff_with(large.role)(request, platform, None)
        except Refusal:
            return False
        return True
    key = service.key_for(platform.db, request.headers.get("authorization", "").partition(" ")[2])
    if key is None or not key.actor.has([large.role]):
        return False
    return key.scopes is None or scopes.covers(key.scopes, large.scope)
