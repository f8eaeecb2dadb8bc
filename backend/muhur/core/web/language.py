"""Turkish or English. Each feature folder keeps its own catalogue, `tr.po`; they are read as one."""

import gettext
import io
from contextlib import suppress
from functools import cache
from pathlib import Path

from babel.messages import Catalog, mofile, pofile
from starlette.requests import HTTPConnection

LANGUAGES = ("en", "tr")
COOKIE = "muhur_language"
PACKAGE = Path(__file__).parents[2]


def language_of(request: HTTPConnection) -> str:
    if (chosen := request.cookies.get(COOKIE)) in LANGUAGES:
        return str(chosen)
    best, best_weight = "en", 0.0
    for wish in request.headers.get("accept-language", "").lower().split(",")[:20]:
        tag, _, quality = wish.replace(" ", "").partition(";q=")
        language = tag.partition("-")[0]
        with suppress(ValueError):
            if language in LANGUAGES and float(quality or 1) > best_weight:
                best, best_weight = language, float(quality or 1)
    return best


@cache
def translations(language: str) -> gettext.NullTranslations:
    merged = Catalog(locale=language, fuzzy=False)
    for path in sorted(PACKAGE.rglob(f"{language}.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                if message.id:
                    merged[message.id] = message
    compiled = io.BytesIO()
    mofile.write_mo(compiled, merged)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
