"""Taking in an inspector's photo. This is slow, so it comes before any transaction."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from sqlalchemy import select

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.web import photos
from muhur.desks.water.homes import sent_photos
from muhur.desks.water.inspections import service
from muhur.desks.water.inspections.models import Doubt, Finding, FindingPhotoKey, Inspection
from muhur_oracle.vision import fingerprint, meter
from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.serial import check_serial

log = logging.getLogger(__name__)

BLANK_SPREAD = 4
"""A photo shows nothing if its brightness, from 0 to 255, has a smaller standard deviation."""


@dataclass(frozen=True)
class Evidence:
    photo: str
    preview: str
    read_m3: int | None = None
    doubts: Sequence[Doubt] = ()
    keys: Sequence[int] = ()


def take_in(platform: Platform, inspection_id: int, data: bytes) -> Evidence:
    with platform.db.read() as session:
        enrolled = service.meter_to_inspect(session, find(session, Inspection, inspection_id).person_id)
    pixels, read_m3, doubts = photos.decode(data).pixels, None, []
    if pixels.mean(axis=2).std() < BLANK_SPREAD:
        doubts.append(Doubt.BLANK_PHOTO)
    else:
        doubts += [Doubt.USED_PHOTO] * _was_used(platform, inspection_id, pixels)
        try:
            found = meter.read_meter(pixels)
            read_m3 = found.m3 if found.accepted and not enrolled.is_electronic else None
            if found.corners is not None and check_serial(pixels, enrolled.serial, found.corners) == "other":
                doubts.append(Doubt.OTHER_SERIAL)
        except Exception:
            log.exception("The reader failed on an inspector's photo, whose figure and serial go unchecked.")
    stored = platform.files.put(data), platform.files.put(photos.as_jpeg(pixels))
    return Evidence(*stored, read_m3, doubts, fingerprint.lookup_keys(pixels))


def _was_used(platform: Platform, inspection_id: int, pixels: Pixels) -> bool:
    """In another inspection, or in a citizen's reading."""
    keys = fingerprint.probe_keys(pixels)
    alike = select(Finding.id, Finding.preview).join(FindingPhotoKey).where(FindingPhotoKey.key.in_(keys))
    with platform.db.read() as session:
        from_inspectors = sent_photos.most_alike(session, alike.where(Finding.inspection_id != inspection_id))
        candidates = chain(from_inspectors, *sent_photos.FROM_CITIZENS.call(platform, session, keys))
    return sent_photos.first_copy(platform, pixels, candidates) is not None
