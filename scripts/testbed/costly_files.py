"""Small files that take much memory to decode. They are made without holding their pixels, where the format allows."""

import io
import struct
import zlib
from typing import Any

from PIL import Image
from pillow_heif import from_pillow


def png(width: int, height: int, *, alpha: bool = False, interlaced: bool = False) -> bytes:
    """One grey. Interlacing needs sides that 8 divides."""
    passes = [(8, 8), (8, 8), (4, 8), (4, 4), (2, 4), (2, 2), (1, 2)] if interlaced else [(1, 1)]
    packer, packed = zlib.compressobj(), []
    for across, down in passes:
        row = b"\0" + b"\x80" * ((4 if alpha else 3) * width // across)
        packed += [packer.compress(row) for _ in range(height // down)]
    header = struct.pack(">IIBBBBB", width, height, 8, 6 if alpha else 2, 0, 0, interlaced)
    chunks = (b"IHDR" + header, b"IDAT" + b"".join(packed) + packer.flush(), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


def picture(kind: str, width: int, height: int, **options: Any) -> bytes:
    image, file = Image.new("RGB", (width, height), "grey"), io.BytesIO()
    if kind == "HEIC":
        from_pillow(image).save(file, tile_size=512, enc_params={"preset": "ultrafast"}, **options)
    else:
        image.save(file, kind, **options)
    return file.getvalue()


def pdf(content: bytes, times: int = 1, pages: int = 1) -> bytes:
    """Square pages that each draw `content` so many times. The font `/F` is Helvetica."""
    packer = zlib.compressobj(1)
    stream = b"".join([*(packer.compress(content) for _ in range(times)), packer.flush()])
    font = b"<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count %d/Kids[%b]>>" % (pages, b" ".join(b"%d 0 R" % (4 + page) for page in range(pages))),
        b"<</Length %d/Filter/FlateDecode>>stream\n%b\nendstream" % (len(stream), stream),
        *[b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 600]/Contents 3 0 R/Resources%b>>" % font] * pages,
    ]
    file, table = b"%PDF-1.4\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, start=1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    return file + table + b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF" % (len(objects) + 1, len(file))
