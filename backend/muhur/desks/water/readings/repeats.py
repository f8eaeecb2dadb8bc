"""Finding a photo that was sent before, by anyone."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.desks.water.readings.models import PhotoKey, Reading
from muhur_oracle.vision import fingerprint
from muhur_oracle.vision.photo import Pixels, decode_photo

CANDIDATES = 5


def remember(session: Session, reading_id: int, keys: list[int]) -> None:
    session.add_all(PhotoKey(key=key, reading_id=reading_id) for key in keys)


def earlier_copy(platform: Platform, reading: Reading, pixels: Pixels) -> int | None:
    """The id of another reading with the same photo, if there is one.

    Call it after `remember` has committed, so that of two copies that are read at once, one finds the other.
    """
    identical = select(func.min(Reading.id)).where(Reading.photo == reading.photo, Reading.id < reading.id)
    alike = (
        select(Reading.id, Reading.preview)
        .join(PhotoKey)
        .where(PhotoKey.key.in_(fingerprint.probe_keys(pixels)), Reading.id != reading.id)
        .where(Reading.photo != reading.photo)
        .group_by(Reading.id, Reading.preview)
        .order_by(func.count().desc(), Reading.id)
        .limit(CANDIDATES)
    )
    with platform.db.read() as session:
        if found := session.scalar(identical):
            return found
        candidates = session.execute(alike).all()
    for reading_id, preview in candidates:
        if preview and fingerprint.same_photo(pixels, decode_photo(platform.files.get(preview)).pixels):
            return reading_id
    return None
