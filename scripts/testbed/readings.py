"""Getting a reading into the world: from a drawn photo, or where the photo is beside the point, without one."""

import io
import secrets
from functools import cache
from itertools import count
from random import Random

from httpx2 import Response
from PIL import ExifTags, Image

from muhur.base import clock
from muhur.desks.water.homes import service as homes
from muhur.desks.water.readings import service
from muhur.desks.water.readings.models import Reading
from muhur_oracle.vision.dials import draw_meter_photo
from scripts.testbed.world import Citizen, Visitor, World

_snapshots = count()


@cache
def drawn(m3: int, serial: str, seed: int) -> Image.Image:
    return Image.fromarray(draw_meter_photo(m3, serial, seed))


def photo(
    m3: int,
    serial: str,
    seed: int = 1,
    *,
    taken: bool = True,
    software: str | None = None,
    image: Image.Image | None = None,
) -> bytes:
    exif = Image.Exif()
    if taken:
        details = exif.get_ifd(ExifTags.IFD.Exif)
        details[ExifTags.Base.DateTimeOriginal] = f"{clock.now():%Y:%m:%d %H:%M:%S}"
        details[ExifTags.Base.OffsetTimeOriginal] = "+00:00"
    if software:
        exif[ExifTags.Base.Software] = software
    saved = io.BytesIO()
    (image or drawn(m3, serial, seed)).save(saved, "JPEG", quality=92, exif=exif)
    return saved.getvalue()


def snapshot() -> dict[str, tuple[str, bytes, str]]:
    """A new photo with no meter in it: the inspector's own figure is what counts."""
    saved = io.BytesIO()
    Image.frombytes("RGB", (8, 6), Random(next(_snapshots)).randbytes(144)).resize((320, 240)).save(saved, "JPEG")
    return {"photo": ("meter.jpg", saved.getvalue(), "image/jpeg")}


def upload(citizen: Visitor, data: bytes, **fields: object) -> Response:
    return citizen.submit("/app/me/readings", files={"photo": ("meter.jpg", data, "image/jpeg")}, **fields)


def read_as(world: World, citizen: Citizen, m3: int, *, has_position: bool = False) -> str:
    """A reading as the reader leaves it when it is sure of `m3`. Returns its page."""
    with world.db.write() as session:
        reading = Reading(
            person_id=citizen.id,
            meter=homes.required_meter(session, citizen.id),
            photo=secrets.token_hex(32),
            taken_at=clock.now(),
            has_position=has_position,
            read_m3=m3,
            confidence_permille=990,
            accepted=True,
        )
        service.ask_for_figure(reading)
        session.add(reading)
        service.replace_abandoned(session, citizen.id)
    return reading.page


def report(world: World, citizen: Citizen, m3: int, **photo_facts: bool) -> str:
    """A reading that is scored at once, as when a program passes on the citizen's figure.

    With the usual history, 1105 is normal and 1092 critical.
    """
    page = read_as(world, citizen, m3, **photo_facts)
    with world.db.write() as session:
        service.give_figure(world.platform, session, service.locked(session, int(page.rpartition("/")[2])), str(m3))
    return page
