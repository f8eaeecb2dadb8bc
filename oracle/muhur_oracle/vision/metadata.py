"""What a photo's metadata claims: when and where it was taken, and which editor touched it.

The sender controls all of it, and much of it is malformed by accident. A part that cannot be read is absent.
"""

import html
import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from PIL import Image
from PIL.ExifTags import GPS, IFD, Base

from muhur_oracle.vision.editors import is_editor

_MALFORMED = (ArithmeticError, AttributeError, LookupError, OSError, SyntaxError, TypeError, ValueError, struct.error)
_PNG_SOFTWARE_KEYS = {"software", "creator", "comment", "description", "source"}
_EXIF_TIME = re.compile(r"(\d{4})[:/-](\d\d)[:/-](\d\d)[ T](\d\d:\d\d(?::\d\d)?)(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?")
_OFFSET = re.compile(r"[+-](?:0\d|1[0-4]):[0-5]\d")
_XMP_DEGREES = re.compile(r"(\d+),([\d.]+)(?:,([\d.]+))?([NSEW])")


@dataclass(frozen=True)
class Metadata:
    taken_at: datetime | None = None
    """Aware when the file gives an offset, else the camera's naive local time."""
    position: tuple[float, float] | None = None
    """Latitude and longitude, in degrees."""
    editor: str | None = None

    @property
    def has_gps(self) -> bool:
        return self.position is not None

    @property
    def edited(self) -> bool:
        return self.editor is not None


def read_metadata(image: Image.Image) -> Metadata:
    """Reads EXIF first, then XMP, then PNG text. Never raises."""
    xmp = _text(image.info.get("xmp"))
    return Metadata(
        taken_at=_taken_at(_exif(image, IFD.Exif), xmp),
        position=_exif_position(_exif(image, IFD.GPSInfo)) or _xmp_position(xmp),
        editor=next((name[:100] for name in _software(image, xmp) if is_editor(name)), None),
    )


def read_orientation(image: Image.Image) -> int:
    """The EXIF orientation still to be applied; 1 is upright."""
    orientation = _exif(image).get(Base.Orientation)
    return orientation if isinstance(orientation, int) else 1


def _exif(image: Image.Image, directory: IFD | None = None) -> Mapping[int, Any]:
    with suppress(*_MALFORMED):
        exif = image.getexif()
        return exif.get_ifd(directory) if directory else dict(exif)
    return {}


def _text(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return value.replace("\0", " ").strip() if isinstance(value, str) else ""


def _xmp_values(xmp: str, name: str) -> list[str]:
    """A property's values, as attributes or elements. No XML parser, so a damaged packet still answers."""
    pattern = rf""":{name}(?:\s*=\s*(?:"([^"]{{1,200}})"|'([^']{{1,200}})')|(?:\s[^<>]{{0,200}})?>([^<]{{1,200}})</)"""
    return [html.unescape("".join(groups)).strip() for groups in re.findall(pattern, xmp)]


def _taken_at(exif: Mapping[int, Any], xmp: str) -> datetime | None:
    claims = [(_text(exif.get(Base.DateTimeOriginal)), _text(exif.get(Base.OffsetTimeOriginal)))]
    claims += [(value, "") for value in _xmp_values(xmp, "DateTimeOriginal")]
    for value, offset in claims:
        if match := _EXIF_TIME.match(value):
            year, month, day, clock, zone = match.groups()
            zone = zone or (offset if _OFFSET.fullmatch(offset) else "")
            # Years at the calendar's ends overflow when moved to another zone, and no camera was there.
            if 1900 <= int(year) <= 2999:
                with suppress(ValueError):
                    return datetime.fromisoformat(f"{year}-{month}-{day}T{clock}{zone}")
    return None


def _exif_position(gps: Mapping[int, Any]) -> tuple[float, float] | None:
    with suppress(*_MALFORMED):
        return _on_earth(
            _degrees(gps[GPS.GPSLatitude], _text(gps.get(GPS.GPSLatitudeRef))),
            _degrees(gps[GPS.GPSLongitude], _text(gps.get(GPS.GPSLongitudeRef))),
        )
    return None


def _xmp_position(xmp: str) -> tuple[float, float] | None:
    with suppress(*_MALFORMED):
        latitude, longitude = (
            _XMP_DEGREES.findall(_xmp_values(xmp, name)[0])[0] for name in ("GPSLatitude", "GPSLongitude")
        )
        return _on_earth(_degrees(latitude[:3], latitude[3]), _degrees(longitude[:3], longitude[3]))
    return None


def _degrees(value: Any, hemisphere: str) -> float:
    parts = value if isinstance(value, tuple) else (value,)
    degrees = sum(float(part or 0) / unit for part, unit in zip(parts, (1, 60, 3600), strict=False))
    return -degrees if hemisphere.upper().startswith(("S", "W")) else degrees


def _on_earth(latitude: float, longitude: float) -> tuple[float, float] | None:
    """Android redacts a position to 0/0 fractions. Those read as NaN, and fail this comparison too."""
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _software(image: Image.Image, xmp: str) -> Iterator[str]:
    exif = _exif(image)
    yield _text(exif.get(Base.Software))
    yield _text(exif.get(Base.ProcessingSoftware))
    yield from _xmp_values(xmp, "CreatorTool")
    yield from reversed(_xmp_values(xmp, "softwareAgent"))
    yield from _xmp_values(xmp, "Software")
    # PNG text chunks, and a JPEG's comment.
    yield from (_text(value)[:200] for key, value in image.info.items() if str(key).lower() in _PNG_SOFTWARE_KEYS)
