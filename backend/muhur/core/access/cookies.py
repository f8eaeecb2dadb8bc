"""Giving a browser its sign-in."""

from datetime import timedelta

from fastapi import Request, Response

from muhur.core.access import return_url, service
from muhur.core.web.context import origin
from muhur.core.web.rendering import redirect

SIGNED_OUT = "muhur_signed_out"


def signed_in(request: Request, cookie: str, secret: str, location: str) -> Response:
    response = give(request, redirect(request, location), cookie, secret, service.SIGN_IN_LASTS)
    return_url.forget(request, response)
    if SIGNED_OUT in request.cookies and location.startswith("/app/staff"):
        response.delete_cookie(SIGNED_OUT, path="/app")
    return response


def ask_afresh(request: Request, response: Response) -> Response:
    """Have the company's provider ask who is there at this browser's next sign-in."""
    return give(request, response, SIGNED_OUT, "1", timedelta(days=30))


def give(request: Request, response: Response, cookie: str, value: str, lasts: timedelta) -> Response:
    response.set_cookie(
        cookie,
        value,
        max_age=int(lasts.total_seconds()),
        path="/app",
        httponly=True,
        samesite="lax",
        secure=origin(request).startswith("https:"),
    )
    return response
