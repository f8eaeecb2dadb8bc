"""Removes a picture's optional parts. Pillow refuses the whole file when one of them is malformed."""

import zlib

_JPEG_APP1, _JPEG_ADOBE, _JPEG_SCAN = 0xE1, 0xEE, 0xDA
_PNG_KEPT = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"eXIf", b"tEXt")
_MOST_PARTS = 100_000


def strip_jpeg(data: bytes) -> bytes:
    """Keeps EXIF and XMP, and the Adobe segment that says how colours are stored."""
    kept, position = [data[:2]], 2
    for _ in range(_MOST_PARTS):
        head = data[position : position + 4]
        if len(head) < 4 or head[0] != 0xFF or head[1] in (_JPEG_SCAN, 0xFF):
            break
        marker, length = head[1], int.from_bytes(head[2:])
        if not 0xE0 <= marker <= 0xEF or marker == _JPEG_APP1 or (marker == _JPEG_ADOBE and length >= 14):
            kept.append(data[position : position + 2 + length])
        position += 2 + length
    return b"".join([*kept, data[position:]])


def strip_png(data: bytes) -> bytes:
    """Keeps EXIF and plain text, where their checksums are right."""
    kept, position = [data[:8]], 8
    for _ in range(_MOST_PARTS):
        end = position + 12 + int.from_bytes(data[position : position + 4])
        if end > len(data):
            break
        chunk = data[position:end]
        kind = chunk[4:8]
        if kind in _PNG_KEPT and (kind.isupper() or zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:])):
            kept.append(chunk)
        position = end
    return b"".join([*kept, data[position:]])
