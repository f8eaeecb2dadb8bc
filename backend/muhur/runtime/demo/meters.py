"""Sample readings, from photos that are drawn here and then read like any other."""

import io
from zoneinfo import ZoneInfo

from eth_account.messages import encode_typed_data
from PIL import ExifTags, Image

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.base.roles import Role
from muhur.core.people.models import Person
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.readings import drops, service
from muhur.desks.water.readings.models import Reading, ReadingState
from muhur.runtime.demo.stage import Stage
from muhur_oracle.vision.dials import draw_meter_photo

USUAL, HIGH, LOW = 15, 52, 2


def play(stage: Stage) -> None:
    stage.enrol("fresh", 1180)
    normal = send(stage, stage.enrol("normal", 236), USUAL, position=True)
    watched = send(stage, stage.enrol("watched", 2871), HIGH, position=True)
    held = send(stage, stage.enrol("held", 604), LOW, position=False)
    queued = send(stage, stage.enrol("queued", 1412), USUAL, position=True)
    for sent in (normal, watched, held):
        confirm(stage, *sent)
    reading_id, m3 = queued
    _wait_until_read(stage, reading_id)
    with stage.platform.db.write() as session:
        service.give_figure(stage.platform, session, service.locked(session, reading_id), str(m3 - 10))


def draw(platform: Platform, person_id: int, used: int, seed: int) -> tuple[bytes, int]:
    """A photo of the person's meter after `used` more cubic metres, and the index that it shows."""
    with platform.db.read() as session:
        meter = homes.required_meter(session, person_id)
        last = history.latest(session, meter)
    m3 = ((last.m3 if last else 0) + used) % 100_000
    return _as_a_phone_saves(Image.fromarray(draw_meter_photo(m3, meter.serial, seed)), platform.settings.timezone), m3


def send(stage: Stage, person: Person, used: int, *, position: bool) -> tuple[int, int]:
    data, m3 = draw(stage.platform, person.id, used, seed=person.id)
    upload = service.take_in(stage.platform, data, position_attached=position)
    with stage.platform.db.write() as session:
        return service.submit(session, person.id, upload).id, m3


def confirm(stage: Stage, reading_id: int, m3: int) -> None:
    """The citizen gives the true figure; staff settle it if the reader was unsure or saw another."""
    _wait_until_read(stage, reading_id)
    with stage.platform.db.write() as session:
        reading = service.locked(session, reading_id)
        service.give_figure(stage.platform, session, reading, str(m3))
        if reading.state == ReadingState.REVIEW:
            service.settle(stage.platform, session, reading, stage.actors[Role.CLERK], str(m3))


def confirm_drop(stage: Stage, reading_id: int) -> None:
    with stage.platform.db.write() as session:
        reading = service.locked(session, reading_id)
        typed_data = drops.ask_to_sign(session, stage.platform.chain, reading)
        signed = stage.keys[typed_data["message"]["user"]].sign_message(encode_typed_data(full_message=typed_data))
        drops.confirm(stage.platform, session, reading, typed_data, signed.signature.to_0x_hex())


def _wait_until_read(stage: Stage, reading_id: int) -> None:
    stage.wait_for("the reader", lambda session: session.get_one(Reading, reading_id).state != ReadingState.READING)


def _as_a_phone_saves(image: Image.Image, zone: ZoneInfo) -> bytes:
    exif = Image.Exif()
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = (
        f"{clock.now().astimezone(zone):%Y:%m:%d %H:%M:%S}"
    )
    saved = io.BytesIO()
    image.save(saved, "JPEG", quality=92, exif=exif)
    return saved.getvalue()
