"""The doctor's checks of the readers: each is given something drawn, and has to read it."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from muhur.runtime.maintenance.findings import Finding, failed, ok, warning

if TYPE_CHECKING:
    from muhur_oracle.vision.photo import Pixels

WORDS = "ANKARA 2048"
REINSTALL = "Install muhur again, in a new environment."


def examine() -> Iterator[Finding]:
    yield _tried("meter reader", _meter_reader)
    yield _tried("rapidocr", _rapidocr)
    yield _tried("tesseract", _tesseract)


def _tried(check: str, read: Callable[[str], Finding]) -> Finding:
    try:
        return read(check)
    except Exception as error:  # A model or a native library can fail to load in any way.
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        # RapidOCR installs the GUI build of OpenCV, which needs libraries that a bare server lacks.
        return failed(check, cause, "Run `apt-get install libgl1 libglib2.0-0`." if ".so" in cause else REINSTALL)


def _meter_reader(check: str) -> Finding:
    from muhur_oracle.vision.meter.networks import packaged_networks

    packaged_networks()
    return ok(check, "its networks load")


def _rapidocr(check: str) -> Finding:
    from muhur_oracle.vision import text

    line = _drawn()
    read = " ".join(text.read_line(line, box).text for box in text.find_lines(line))
    return _compared(check, read, REINSTALL)


def _tesseract(check: str) -> Finding:
    import numpy as np

    from muhur_oracle.vision.documents import second_opinion

    mend = "Run `apt-get install tesseract-ocr tesseract-ocr-tur`."
    if not second_opinion.is_installed():
        return warning(check, "it is not installed with Turkish, so documents get no second reading", mend)
    line = _drawn()
    height, width = line.shape[:2]
    whole = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
    return _compared(check, second_opinion.read_lines(line, [whole])[0], mend)


def _compared(check: str, read: str, mend: str) -> Finding:
    if sorted(read.split()) != sorted(WORDS.split()) and read != WORDS.replace(" ", ""):
        return failed(check, f"it reads {read!r} for {WORDS!r}", mend)
    return ok(check, "it reads a drawn line")


def _drawn() -> "Pixels":
    import numpy as np
    from PIL import Image, ImageDraw, ImageFont

    picture = Image.new("RGB", (384, 64), "white")
    ImageDraw.Draw(picture).text((192, 32), WORDS, "black", ImageFont.load_default(40), anchor="mm")
    return np.asarray(picture)
