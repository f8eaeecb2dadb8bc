"""The public page that checks a receipt. All of the checking is in `receipt.js`: the file never comes here."""

from fastapi import Request, Response

from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.protection import HEADERS
from muhur.core.web.rendering import phrasing, render

POLICY = "Content-Security-Policy"

router = page_router()


@router.get("/verify")
def checker(request: Request, platform: PlatformOf) -> Response:
    say = phrasing(request)
    names = {code: say.word(code) for code in platform.words if code.startswith(("kind.", "level.", "result."))}
    response = render(request, "audit/checker.html", names=names)
    # Only this page may connect to another host, because the visitor chooses the node.
    others = [part for part in HEADERS[POLICY].split("; ") if not part.startswith("connect-src")]
    response.headers[POLICY] = "; ".join([*others, "connect-src 'self' http: https:"])
    return response
