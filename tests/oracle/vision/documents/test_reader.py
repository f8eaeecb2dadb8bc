import csv
import ctypes
import io
import os

import numpy as np
import pypdfium2 as pdfium
import pytest
import zxingcpp
from PIL import Image, ImageFilter

from muhur_oracle.vision.documents import second_opinion
from muhur_oracle.vision.documents.layout import lay_out
from muhur_oracle.vision.documents.reader import REQUIRED, read_document, read_page
from muhur_oracle.vision.documents.samples import as_file
from muhur_oracle.vision.documents.titles import title_match
from scripts.benchmarks.documents import photographed
from tests.companies import GOKCE, YELKEN, certificate, licence
from tests.shared_data import shared_data

pytestmark = pytest.mark.slow


def picture(data):
    return Image.open(io.BytesIO(data))


@pytest.mark.parametrize("tesseract", [True, False])
def test_every_field_of_the_real_documents_is_read(tesseract):
    if tesseract and not second_opinion.is_installed():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Tesseract is not installed with Turkish")
    folder = shared_data("company-documents")
    for row in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines()):
        page = read_document((folder / row.pop("file")).read_bytes(), tesseract=tesseract)
        assert {"kind": page.kind, **{name: str(getattr(page.fields, name)) for name in REQUIRED}} == row
        assert page.certain == set(REQUIRED)


@pytest.mark.parametrize("style", ["under", "inline"])
def test_fields_are_found_by_their_labels_in_any_layout(style):
    tax, agency = (read_document(draw(GOKCE, style=style)).fields for draw in (certificate, licence))
    assert (tax.company, tax.number, tax.date) == (GOKCE.title, GOKCE.tax_number, GOKCE.started)
    assert (agency.company, agency.number, agency.date) == (GOKCE.title, GOKCE.licence_number, GOKCE.licensed)


@pytest.mark.parametrize("degrees", [90, 200])
def test_a_slanted_and_turned_photo_is_read(degrees):
    photo = photographed(picture(certificate(YELKEN, 2024))).rotate(degrees, Image.Resampling.BICUBIC, expand=True)
    fields = read_document(as_file(photo, "JPEG")).fields
    assert (fields.number, fields.date, fields.newest_year) == (YELKEN.tax_number, YELKEN.started, 2024)
    assert title_match(fields.company, YELKEN.title) >= 95


def test_a_pdf_is_read_by_its_picture_on_whichever_page_and_not_by_its_hidden_text():
    scan, saved = io.BytesIO(), io.BytesIO()
    Image.new("RGB", (600, 800), "white").save(scan, "PDF", save_all=True, append_images=[picture(licence(GOKCE))])
    pdf, raw = pdfium.PdfDocument(scan.getvalue()), pdfium.raw
    page, hidden = pdf[1], raw.FPDFPageObj_NewTextObj(pdf, b"Helvetica", 20)
    words = ctypes.create_string_buffer("BELGE NO : 9999\0".encode("utf-16-le"))
    raw.FPDFText_SetText(hidden, ctypes.cast(words, raw.FPDF_WIDESTRING))
    raw.FPDFTextObj_SetTextRenderMode(hidden, raw.FPDF_TEXTRENDERMODE_INVISIBLE)
    raw.FPDFPageObj_Transform(hidden, 1, 0, 0, 1, 40, 370)
    raw.FPDFPage_InsertObject(page, hidden)
    page.gen_content()
    pdf.save(saved)
    assert "9999" in pdfium.PdfDocument(saved.getvalue())[1].get_textpage().get_text_bounded()
    assert read_document(saved.getvalue()).fields.number == GOKCE.licence_number


def test_a_barcode_that_disagrees_with_its_digits_is_noticed():
    assert read_document(certificate(GOKCE, barcode=YELKEN.tax_number)).fields.barcode_differs


def test_nothing_is_certain_on_a_badly_blurred_page():
    assert read_page(np.array(picture(certificate(GOKCE)).filter(ImageFilter.GaussianBlur(4)))).certain == set()


@pytest.mark.parametrize(("draw", "number"), [(certificate, GOKCE.tax_number), (licence, GOKCE.licence_number)])
def test_a_preview_is_upright_and_shows_the_title_but_no_number_or_barcode(draw, number):
    preview = read_page(np.array(picture(draw(GOKCE)).rotate(90, expand=True))).preview()
    layout = lay_out(preview)
    text = "".join(line.text for line in layout.lines).replace(" ", "")
    assert layout.quarter_turns == 0
    assert "GÖKÇE" in text
    assert not any(number[start : start + 3] in text for start in range(len(number) - 4 or 2))
    assert zxingcpp.read_barcodes(preview) == []
