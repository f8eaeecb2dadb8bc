"""Giving a browser its sign-in."""

from fastapi import Request, Response

from muhur.core.access import return_url, service
from muhur.core.web.context import origin
from muhur.core.web.rendering import redirect


def signed_in(request: Request, cookie: str, secret: str, location: str) -> Response:
    response = redirect(request, location)
    response.set_cookie(
        cookie,
        secret,
        max_age=int(service.SIGN_IN_LASTS.total_seconds()),
        path="/app",
        httponly=True,
        samesite="lax",
        secure=origin(request).startswith("https:"),
    )
    return_url.forget(request, response)
    return response
