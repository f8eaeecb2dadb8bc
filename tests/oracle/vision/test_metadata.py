import csv
import io
import struct
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from PIL.ExifTags import GPS, IFD, Base
from PIL.PngImagePlugin import PngInfo
from PIL.TiffImagePlugin import IFDRational

from muhur_oracle.vision.metadata import Metadata
from muhur_oracle.vision.photo import decode_photo
from tests.shared_data import shared_data

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning:PIL")]

ANKARA = {
    GPS.GPSLatitudeRef: "N",
    GPS.GPSLatitude: (39, 55, 30),
    GPS.GPSLongitudeRef: "E",
    GPS.GPSLongitude: (32, 51, 0),
}


def saved(format="JPEG", **options):
    file = io.BytesIO()
    Image.new("RGB", (16, 8)).save(file, format, **options)
    return file.getvalue()


def metadata(format="JPEG", **options):
    return decode_photo(saved(format, **options)).metadata


def exif(software="", taken="", offset="", gps=None):
    tags = Image.Exif()
    tags[Base.Software] = software
    tags[IFD.Exif] = {Base.DateTimeOriginal: taken, Base.OffsetTimeOriginal: offset}
    if gps:
        tags[IFD.GPSInfo] = gps
    return tags.tobytes()


def test_real_phone_photos_agree_with_exiftool():
    folder = shared_data("phone-photos")
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        found = decode_photo((folder / row["file"]).read_bytes()).metadata
        taken = row["DateTimeOriginal"].replace(":", "-", 2).replace(" ", "T") + row["OffsetTimeOriginal"]
        position = pytest.approx((float(row["lat"]), float(row["lon"]))) if row["has_gps"] == "1" else None
        edited = any(name in row["Software"] + row["XMP_CreatorTool"] for name in ("Photoshop", "GIMP"))
        assert (found.taken_at.isoformat() if found.taken_at else "") == ("" if taken[:1] == "0" else taken), row
        assert (found.position, found.has_gps, found.edited) == (position, row["has_gps"] == "1", edited), row


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
def test_time_position_and_editor_are_read_from_exif(format):
    found = metadata(format, exif=exif("Snapseed 2.0", "2026:03:12 19:06:00", "+03:00", ANKARA))
    assert found.taken_at.isoformat() == "2026-03-12T19:06:00+03:00"
    assert found.position == pytest.approx((39.925, 32.85))
    assert (found.editor, found.edited) == ("Snapseed 2.0", True)


@pytest.mark.parametrize("offset", ["", "   :  ", "+99:00"])
def test_a_time_without_a_usable_offset_is_naive(offset):
    assert metadata(exif=exif(taken="2026:03:12 19:06:00", offset=offset)).taken_at.isoformat() == "2026-03-12T19:06:00"


@pytest.mark.parametrize(
    "taken", ["0000:00:00 00:00:00", "    :  :     :  :  ", "2026:02:30 10:00:00", "0001:01:01 00:00:00"]
)
def test_an_impossible_time_is_absent(taken):
    assert metadata(exif=exif(taken=taken)).taken_at is None


@pytest.mark.parametrize("latitude", [(IFDRational(0, 0),) * 3, (91, 0, 0)])
def test_a_redacted_or_impossible_position_is_absent(latitude):
    assert not metadata(exif=exif(gps=ANKARA | {GPS.GPSLatitude: latitude})).has_gps


def test_xmp_stands_in_for_missing_exif():
    xmp = b"""<x exif:DateTimeOriginal="2026-03-12T19:06:00.5+03:00" exif:GPSLatitude="39,55.5S"
                 exif:GPSLongitude="32,51,0W"/>"""
    found = metadata(xmp=xmp)
    assert found.taken_at.isoformat() == "2026-03-12T19:06:00+03:00"
    assert found.position == pytest.approx((-39.925, -32.85))


@pytest.mark.parametrize(
    "software",
    ["17.4.1", "S918BXXU3BWK7", "HDR+ 1.0.540104767zd", "MediaTek Camera Application", "Nikon Transfer 2", "Canvas 2"],
)
def test_firmware_and_transfer_tools_are_no_editors(software):
    assert not metadata(exif=exif(software)).edited


@pytest.mark.parametrize(
    "xmp",
    [
        b'<x xmp:CreatorTool="GIMP 2.10"/>',
        b"<xmp:CreatorTool>GIMP 2.10</xmp:CreatorTool>",
        b"<x xmp:CreatorTool='17.4'><rdf:li stEvt:softwareAgent='GIMP 2.10'/>",
    ],
)
def test_an_editor_may_be_named_only_in_xmp(xmp):
    assert metadata(exif=exif("17.4"), xmp=xmp).editor == "GIMP 2.10"


def test_the_toolkit_that_wrote_the_xmp_is_no_editor():
    xmp = b'<x x:xmptk="Adobe XMP Core 5.1" xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" photoshop:City="Van"/>'
    assert not metadata(xmp=xmp).edited


def test_an_editor_may_be_named_only_in_a_png_text_chunk():
    text = PngInfo()
    text.add_text("Software", "paint.net 5.0")
    assert metadata("PNG", pnginfo=text).editor == "paint.net 5.0"


def png_with_chunk(chunk, checksum):
    data = saved("PNG")
    return data[:33] + struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", checksum) + data[33:]


@pytest.mark.parametrize(
    "chunk", [b"zTXtComment\0\0" + zlib.compress(bytes(5_000_000)), b"pHYs\0", b"eXIfjunk"], ids=len
)
def test_a_broken_png_chunk_does_not_fail_the_picture(chunk):
    assert decode_photo(png_with_chunk(chunk, zlib.crc32(chunk))).metadata == Metadata()


def test_a_wrong_checksum_on_png_text_does_not_fail_the_picture():
    assert decode_photo(png_with_chunk(b"tEXtTitle\0meter", 0)).pixels.shape == (8, 16, 3)


@pytest.mark.parametrize("segment", [b"\xe0\0\x07JFIF\0", b"\xee\0\x07Adobe", b"\xe2\0\x0eICC_PROFILE\0"])
def test_a_broken_jpeg_segment_does_not_fail_the_picture(segment):
    data = saved(exif=exif("GIMP"))
    assert decode_photo(data[:2] + b"\xff" + segment + data[2:]).pixels.shape == (8, 16, 3)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(["JPEG", "PNG", "WEBP"]), st.dictionaries(st.integers(6, 230), st.integers(0, 255), max_size=8))
def test_broken_exif_does_not_fail_the_picture(format, damage):
    tags = bytearray(exif("GIMP", "2026:03:12 19:06:00", "+03:00", ANKARA).ljust(231))
    for place, byte in damage.items():
        tags[place] = byte
    assert decode_photo(saved(format, exif=bytes(tags))).pixels.size == 8 * 16 * 3
