"""Finding a photo that was sent before, by anyone."""

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.desks.water.homes import sent_photos
from muhur.desks.water.readings.models import PhotoKey, Reading
from muhur_oracle.vision import fingerprint
from muhur_oracle.vision.photo import Pixels


def remember(session: Session, reading_id: int, keys: list[int]) -> None:
    session.add_all(PhotoKey(key=key, reading_id=reading_id) for key in keys)


def earlier_copy(platform: Platform, reading: Reading, pixels: Pixels) -> int | None:
    """The id of another reading with the same photo, if there is one.

    Call it after `remember` has committed, so that of two copies that are read at once, one finds the other.
    """
    identical = select(func.min(Reading.id)).where(Reading.photo == reading.photo, Reading.id < reading.id)
    keys = fingerprint.probe_keys(pixels)
    with platform.db.read() as session:
        if found := session.scalar(identical):
            return found
        candidates = alike(session, keys, Reading.photo != reading.photo)
    return sent_photos.first_copy(platform, pixels, candidates)


def alike(session: Session, keys: list[int], *conditions: ColumnElement[bool]) -> list[tuple[int, str | None]]:
    query = select(Reading.id, Reading.preview).join(PhotoKey).where(PhotoKey.key.in_(keys), *conditions)
    return sent_photos.most_alike(session, query)
