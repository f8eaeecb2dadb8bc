"""An uploaded file as the pages that a person would see. A PDF is drawn, and its text layer never read."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np
import pypdfium2 as pdfium

from muhur_oracle.vision.photo import LONG_SIDE, PhotoError, Pixels, decode_photo

MAX_BYTES = 30_000_000
MAX_PAGES = 10

_CAUSES = {
    "empty": "The file is empty.",
    "unsupported_format": "The file is not a PDF, JPEG, PNG, WebP or HEIC file.",
    "cut_off": "The file is cut off or damaged.",
    "locked": "The PDF is locked with a password.",
    "too_many_bytes": f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.",
    "too_many_pages": f"The PDF has more than the limit of {MAX_PAGES} pages.",
    "too_many_pixels": "The picture has too many pixels.",
}
_LOCKED = (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY)

# PDFium must never run in two threads at once, even on different files.
_turn = threading.Lock()


class DocumentError(ValueError):
    """A file that has no pages to show. The message is English; `code` is for translating it."""

    def __init__(self, code: str) -> None:
        super().__init__(_CAUSES[code])
        self.code = code


def count_pages(data: bytes) -> int:
    """Checks a file without reading it, or raises `DocumentError`."""
    if not _is_pdf(data):
        _picture(data)
        return 1
    with _opened(data) as pdf:
        for index in range(len(pdf)):
            pdf.get_page_size(index)
        return len(pdf)


def pages_of(data: bytes) -> Iterator[Pixels]:
    for index in range(count_pages(data) if _is_pdf(data) else 1):
        yield page_of(data, index)


def page_of(data: bytes, index: int) -> Pixels:
    if not _is_pdf(data):
        return _picture(data)
    with _opened(data) as pdf:
        pdf.init_forms()
        with closing(pdf[index]) as page, closing(page.render(scale=LONG_SIDE / max(page.get_size()))) as bitmap:
            return np.array(bitmap.to_pil().convert("RGB"))


def _is_pdf(data: bytes) -> bool:
    if len(data) > MAX_BYTES:
        raise DocumentError("too_many_bytes")
    return b"%PDF-" in data[:1024] and not data.startswith((b"\xff\xd8\xff", b"\x89PNG"))


def _picture(data: bytes) -> Pixels:
    try:
        return decode_photo(data).pixels
    except PhotoError as error:
        raise DocumentError(error.code if error.code in _CAUSES else "unsupported_format") from error


@contextmanager
def _opened(data: bytes) -> Iterator[pdfium.PdfDocument]:
    try:
        with _turn, closing(pdfium.PdfDocument(data)) as pdf:
            if len(pdf) > MAX_PAGES:
                raise DocumentError("too_many_pages")
            yield pdf
    except pdfium.PdfiumError as error:
        raise DocumentError("locked" if error.err_code in _LOCKED else "cut_off") from error
