"""An uploaded file as the pages that a person would see. A PDF is drawn, and its text layer never read."""

import subprocess
import sys
from collections.abc import Callable, Iterator

import numpy as np

from muhur_oracle.vision import budget
from muhur_oracle.vision.documents import pdf_process
from muhur_oracle.vision.photo import LONG_SIDE, Photo, PhotoError, Pixels, decode_new_photo, decode_photo

MAX_BYTES = 30_000_000
MAX_PAGES = 10
PDF_SECONDS = 60

_CAUSES = {
    "empty": "The file is empty.",
    "unsupported_format": "The file is not a PDF, JPEG, PNG, WebP or HEIC file.",
    "cut_off": "The file is cut off or damaged.",
    "locked": "The PDF is locked with a password.",
    "too_many_bytes": f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.",
    "too_many_pages": f"The PDF has more than the limit of {MAX_PAGES} pages.",
    "too_many_pixels": "The picture has too many pixels.",
    "too_complex": "The PDF takes too much memory or time to open.",
}
_PYTHON_BYTES = 20_000_000
_SMALL_PDF = 5_000_000


class DocumentError(ValueError):
    """A file that has no pages to show. The message is English; `code` is for translating it."""

    def __init__(self, code: str) -> None:
        super().__init__(_CAUSES[code])
        self.code = code


def count_pages(data: bytes) -> int:
    """Checks a file without reading it, or raises `DocumentError`."""
    if not _is_pdf(data):
        _picture(data, decode_new_photo)
        return 1
    (count,), _ = _from_pdf(data, budget.SHARE + 3 * len(data) if len(data) > _SMALL_PDF else budget.SHARE)
    return count


def pages_of(data: bytes) -> Iterator[Pixels]:
    for index in range(count_pages(data) if _is_pdf(data) else 1):
        yield page_of(data, index)


def page_of(data: bytes, index: int) -> Pixels:
    if not _is_pdf(data):
        return _picture(data, decode_photo)
    (width, height), pixels = _from_pdf(data, budget.LARGEST, index, LONG_SIDE)
    return np.frombuffer(pixels, np.uint8).reshape(height, width, 3).copy()


def _is_pdf(data: bytes) -> bool:
    if len(data) > MAX_BYTES:
        raise DocumentError("too_many_bytes")
    return b"%PDF-" in data[:1024] and not data.startswith((b"\xff\xd8\xff", b"\x89PNG"))


def _picture(data: bytes, decode: Callable[[bytes], Photo]) -> Pixels:
    try:
        return decode(data).pixels
    except PhotoError as error:
        raise DocumentError(error.code if error.code in _CAUSES else "unsupported_format") from error


def _from_pdf(data: bytes, memory: int, *request: int) -> tuple[list[int], bytes]:
    """The answer of `pdf_process`, which gets this much memory and no more."""
    command = [sys.executable, "-P", pdf_process.__file__, *map(str, (memory - _PYTHON_BYTES, MAX_PAGES, *request))]
    with budget.reserved(memory):
        try:
            # In the caller's session, Ctrl-C would end the process, and a sound file would count as too complex.
            done = subprocess.run(
                command, input=data, capture_output=True, timeout=PDF_SECONDS, start_new_session=True, check=False
            )
        except subprocess.TimeoutExpired:
            raise DocumentError("too_complex") from None
    answer, _, pixels = done.stdout.partition(b"\n")
    if done.returncode != 0:
        raise DocumentError("too_complex") from RuntimeError(done.returncode, done.stderr[-500:])
    if answer.decode() in _CAUSES:
        raise DocumentError(answer.decode())
    return [int(number) for number in answer.split()], pixels
