import io

import pypdfium2 as pdfium
import pytest
from PIL import Image

from muhur_oracle.vision.documents.files import MAX_BYTES, MAX_PAGES, DocumentError, count_pages, pages_of
from scripts.testbed.costly_files import picture


def blank_pdf(pages, side=600):
    pdf, saved = pdfium.PdfDocument.new(), io.BytesIO()
    for _ in range(pages):
        pdf.new_page(side, side)
    pdf.save(saved)
    return saved.getvalue()


def locked_pdf():
    lock = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<%s>/U<%s>>>" % (b"ab" * 32, b"cd" * 32)
    head, _, trailer = blank_pdf(1).rpartition(b"/Root")
    return head + lock + b"/Root" + trailer


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (bytes, "empty"),
        (lambda: b"a letter", "unsupported_format"),
        (lambda: blank_pdf(1)[:60], "cut_off"),
        (lambda: picture("HEIC", 1024, 1024)[:-100], "cut_off"),
        (locked_pdf, "locked"),
        (lambda: blank_pdf(MAX_PAGES + 1), "too_many_pages"),
        (lambda: blank_pdf(1) + bytes(MAX_BYTES), "too_many_bytes"),
    ],
)
def test_a_file_that_cannot_be_used_names_its_cause(make, cause):
    with pytest.raises(DocumentError) as refused:
        count_pages(make())
    assert refused.value.code == cause


def test_a_huge_page_is_drawn_at_the_usual_size():
    assert [page.shape for page in pages_of(blank_pdf(2, side=14_000))] == [(2000, 2000, 3)] * 2


def test_a_heic_photo_is_a_page():
    from pillow_heif import from_pillow

    saved = io.BytesIO()
    from_pillow(Image.new("RGB", (64, 48), "white")).save(saved)
    assert [page.shape for page in pages_of(saved.getvalue())] == [(48, 64, 3)]
