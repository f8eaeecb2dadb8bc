"""What a phone checks before it keeps an entry, since the server's refusal may come when the inspector has left."""

from muhur.base import typed
from muhur.core.web import photos
from muhur.core.web.phrasing import Phrasing
from muhur.desks.water.homes import history
from muhur.desks.water.inspections import visits

Checks = dict[str, list[tuple[str, str]]]
"""By field: JavaScript patterns that it must match, each with what to say otherwise. A file is its first bytes."""

IMAGE_START = r"^(\xff\xd8|\x89PNG|RIFF[^]{4}WEBP|[^]{4}ftyp)"


def of_index(say: Phrasing, wheels: int) -> Checks:
    return _of_photo(say) | {
        "m3": [
            (r"\S", say.sentence(typed.Missing.message)),
            (r"^\s*\d+([.,]\d{1,2})?\s*$", say.sentence(history.NotAnIndex.message)),
            (rf"^\s*0*\d{{1,{wheels}}}(?!\d)", say.sentence(history.TooManyDigits.message, {"wheels": wheels})),
        ]
    }


def of_tampering(say: Phrasing) -> Checks:
    return _of_photo(say) | {
        "note": [
            (r"\S", say.sentence(typed.Missing.message)),
            (rf"^[^]{{0,{visits.MAX_NOTE}}}$", say.sentence(typed.TooLong.message, {"limit": visits.MAX_NOTE})),
        ]
    }


def of_miss(say: Phrasing) -> Checks:
    return {"why": [(r"\S", say.sentence(typed.NotAChoice.message))]}


def _of_photo(say: Phrasing) -> Checks:
    return {
        "photo": [
            ("[^]", say.sentence(photos.CAUSES["empty"])),
            (IMAGE_START, say.sentence(photos.CAUSES["unsupported_format"])),
        ]
    }
