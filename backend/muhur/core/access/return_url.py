"""Bringing a visitor back, once they have signed in, to the page that they asked for."""

from urllib.parse import quote, unquote, urlencode

from fastapi import Request, Response

COOKIE = "muhur_way_back"
MAX_LENGTH = 500


def sign_in_page(request: Request, page: str, home: str) -> str:
    """The sign-in page's URL, with the requested page in `next`.

    That page is in the URL so that it is kept when the URL is pasted into a wallet app's browser.
    """
    wanted = quote(request.scope["path"]) + (f"?{request.url.query}" if request.url.query else "")
    return page if request.method != "GET" or wanted == home else f"{page}?{urlencode({'next': wanted})}"


def remember(request: Request, response: Response) -> Response:
    wanted = request.query_params.get("next", "")
    if 0 < len(wanted) <= MAX_LENGTH:
        response.set_cookie(COOKIE, quote(wanted, safe=""), path="/app", httponly=True, samesite="lax")
    else:
        forget(request, response)
    return response


def recall(request: Request, home: str) -> str:
    """The page to return to after signing in: the remembered one if it is under `home`, or else `home`."""
    return under(unquote(request.cookies.get(COOKIE, "")), home, home)


def under(wanted: str, home: str, otherwise: str) -> str:
    """A page that a visitor names, if it is `home` or under it."""
    return wanted if f"{wanted}/".startswith(f"{home}/") and wanted.isprintable() else otherwise


def forget(request: Request, response: Response) -> None:
    if COOKIE in request.cookies:
        response.delete_cookie(COOKIE, path="/app")
