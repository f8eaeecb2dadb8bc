"""The public page that checks a receipt or a person's entries. Its scripts do all of it: the file never comes here."""

from fastapi import Request, Response

from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.language import language_of, translations
from muhur.core.web.protection import HEADERS
from muhur.core.web.rendering import render
from muhur.office.audit.own_file import BESIDE_DECISIONS

POLICY = "Content-Security-Policy"
WORDS = ("kind.", "level.", "result.", "signal.", "source.")
"""The scripts fill in these sentences themselves, from what an entry has sealed."""

router = page_router()


@router.get("/verify")
def checker(request: Request, platform: PlatformOf) -> Response:
    translated = translations(language_of(request)).gettext
    names = {code: translated(message) for code, message in platform.words.items() if code.startswith(WORDS)}
    names |= {f"kind.{kind}": translated(name) for kind, name in BESIDE_DECISIONS.items()}
    response = render(request, "audit/checker.html", names=names)
    # Only this page may connect to another host, because the visitor chooses the node.
    others = [part for part in HEADERS[POLICY].split("; ") if not part.startswith("connect-src")]
    response.headers[POLICY] = "; ".join([*others, "connect-src 'self' http: https:"])
    return response
