"""Telling whether a photo of a meter is a copy of one that the service has already."""

from collections.abc import Iterable

from sqlalchemy import Select, func
from sqlalchemy.orm import Session

from muhur.base.feature import Hook
from muhur.base.platform import Platform
from muhur_oracle.vision import fingerprint
from muhur_oracle.vision.photo import Pixels, decode_photo

CANDIDATES = 5

FROM_CITIZENS = Hook[[Session, list[int]], list[tuple[int, str | None]]]()
"""Asks for the readings whose photos have most of these keys, each as its id and its preview."""


def most_alike(session: Session, matches: Select[int, str | None]) -> list[tuple[int, str | None]]:
    """`matches` gives a photo's id and preview once for each key that it shares."""
    columns = matches.selected_columns
    best = matches.group_by(*columns).order_by(func.count().desc(), columns[0]).limit(CANDIDATES)
    return [(found, preview) for found, preview in session.execute(best)]


def first_copy(platform: Platform, pixels: Pixels, candidates: Iterable[tuple[int, str | None]]) -> int | None:
    """The id of the first candidate whose preview is the same photo."""
    for found, preview in candidates:
        if preview and fingerprint.same_photo(pixels, decode_photo(platform.files.get(preview)).pixels):
            return found
    return None
