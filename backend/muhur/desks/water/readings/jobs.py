import logging
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.core.web.photos import as_jpeg
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings import drops, repeats, service
from muhur.desks.water.readings.models import Drop, Reading, ReadingState, Review
from muhur_oracle.vision import fingerprint, meter
from muhur_oracle.vision.photo import Pixels, decode_photo
from muhur_oracle.vision.serial import check_serial

log = logging.getLogger(__name__)

BACKLOG = select(func.count()).where(Reading.state == ReadingState.READING)

TIME_TO_ANSWER = timedelta(days=7)


def unread(_platform: Platform, session: Session) -> Iterable[int]:
    return session.scalars(
        select(Reading.id).where(Reading.state == ReadingState.READING).order_by(Reading.id).limit(200)
    )


def read_photo(platform: Platform, reading_id: int) -> None:
    with platform.db.read() as session:
        reading = session.get(Reading, reading_id)
    if reading is None or reading.state != ReadingState.READING:
        return
    pixels = decode_photo(platform.files.get(reading.photo)).pixels
    preview, keys = platform.files.put(as_jpeg(pixels)), fingerprint.lookup_keys(pixels)
    with platform.db.write(quiet=True) as session:
        if (stored := service.locked(session, reading_id)).preview is None:
            stored.preview = preview
            repeats.remember(session, reading_id, keys)
    repeat_of_id = repeats.earlier_copy(platform, reading, pixels)
    try:
        seen = {} if reading.meter.is_electronic else _look(platform, pixels, reading.meter)
    except Exception:
        log.exception("The reader failed on reading %s, which goes to staff.", reading_id)
        seen = {}

    with platform.db.write() as session:
        reading = service.locked(session, reading_id)
        if reading.state != ReadingState.READING:
            return
        for name, value in {**seen, "repeat_of_id": repeat_of_id}.items():
            setattr(reading, name, value)
        if repeat_of_id is not None:
            service.to_staff(reading, Review.REPEATED)
        elif reading.meter.is_electronic:
            service.to_staff(reading, Review.ELECTRONIC)
        elif reading.accepted and reading.read_m3 is not None and reading.read_m3 < 10**reading.meter.wheels:
            service.ask_for_figure(reading)
        else:
            service.to_staff(reading, Review.UNREAD)
        service.replace_abandoned(session, reading.person_id)


def _look(platform: Platform, pixels: Pixels, enrolled: Meter) -> dict[str, Any]:
    """Read the photo. The reader is not told the last index, since that could hide the fraud that we look for."""
    found = meter.read_meter(pixels)
    seen: dict[str, Any] = {
        "read_m3": found.m3,
        "confidence_permille": round(found.confidence * 1000),
        "accepted": found.accepted,
        "advice": found.advice,
        "reader": found.model,
    }
    if found.accepted and found.wheels is not None and found.wheels < enrolled.wheels:
        seen |= {"accepted": False, "advice": "step_back"}  # too few wheels: one at an end may be covered
    if found.corners is not None:
        height, width = pixels.shape[:2]
        seen["outline"] = {
            "width": width,
            "height": height,
            "corners": [[round(x), round(y)] for x, y in found.corners],
        }
        seen["crop"] = platform.files.put(as_jpeg(meter.straighten(pixels, found.corners)))
        seen["serial_check"] = check_serial(pixels, enrolled.serial, found.corners)
    return seen


def hand_over_unanswered(platform: Platform) -> None:
    was_taken_back = (Reading.drop == Drop.DECLINED) & Reading.decision_id.is_(None)
    is_waiting = or_(Reading.state == ReadingState.CONFIRM, Reading.drop == Drop.ASKED, was_taken_back)
    overdue = select(Reading.id).where(is_waiting, Reading.asked_at <= clock.now() - TIME_TO_ANSWER)
    with platform.db.read() as session:
        reading_ids = session.scalars(overdue).all()
    for reading_id in reading_ids:
        with platform.db.write() as session:
            reading = service.locked(session, reading_id)
            if session.scalar(overdue.where(Reading.id == reading_id)) is None:
                continue
            if reading.drop is None:
                service.to_staff(reading, Review.UNANSWERED)
            else:
                drops.give_up(platform, session, reading)
