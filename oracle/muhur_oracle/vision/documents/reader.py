"""From a file to the document in it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from muhur_oracle.vision import budget
from muhur_oracle.vision.documents import masking, second_opinion
from muhur_oracle.vision.documents.barcodes import Barcodes, find_barcodes
from muhur_oracle.vision.documents.editions import Kind, kind_of
from muhur_oracle.vision.documents.fields import Fields, read_fields
from muhur_oracle.vision.documents.files import pages_of
from muhur_oracle.vision.documents.layout import Layout, lay_out
from muhur_oracle.vision.photo import Pixels
from muhur_oracle.vision.text import Box

REQUIRED = ("company", "number", "date")

_LEGIBLE = 0.88
_SMUDGED = 0.75
_FEWEST_LINES = 4
_BARCODE_BYTES_A_PIXEL = 26


@dataclass(frozen=True, eq=False)
class Page:
    kind: Kind
    fields: Fields
    layout: Layout = field(repr=False)
    barcodes: Sequence[Box] = field(default=(), repr=False)

    @property
    def is_legible(self) -> bool:
        """Whether the page is clear enough. It is not if a required field is missing and may be in smudged lines."""
        lines = self.layout.lines
        smudged = sum(line.confidence < _SMUDGED and line.right - line.left > 3 * line.height for line in lines)
        may_hide_a_field = smudged > 1 and not all(getattr(self.fields, name) for name in REQUIRED)
        return len(lines) >= _FEWEST_LINES and self.layout.clarity >= _LEGIBLE and not may_hide_a_field

    @property
    def certain(self) -> set[str]:
        """The required fields that can be relied on."""
        found = {name for name in REQUIRED if getattr(self.fields, name)}
        return found - self.fields.doubtful if self.is_legible else set()

    def preview(self) -> Pixels:
        return masking.masked(self.layout, self.barcodes)


def read_document(data: bytes, *, tesseract: bool = True) -> Page:
    """The first page that is a whole document, or else the nearest to one. Raises `DocumentError`."""
    pages = []
    for pixels in pages_of(data):
        pages.append(read_page(pixels, tesseract=tesseract))
        if len(pages[-1].certain) == len(REQUIRED):
            break
    return completed(best_page(pages), pages)


def read_page(pixels: Pixels, *, tesseract: bool = True) -> Page:
    """Read one page. With `tesseract`, Tesseract gives a second reading if it is installed."""
    layout = lay_out(pixels)
    with budget.reserved(_BARCODE_BYTES_A_PIXEL * pixels.shape[0] * pixels.shape[1]):
        kind, codes = kind_of(layout), find_barcodes(layout)
    if kind == "unknown":
        return Page(kind, Fields(), layout, codes.areas)
    with_tesseract = tesseract and second_opinion.is_installed()
    fields = read_fields(layout, kind, codes, with_tesseract=with_tesseract)
    return Page(kind, fields, layout, codes.areas)


def best_page(pages: Iterable[Page]) -> Page:
    return max(pages, key=lambda page: (page.kind != "unknown", len(page.certain), not page.is_legible))


def completed(page: Page, pages: Sequence[Page]) -> Page:
    """The page, plus a date or years that ran over to the next page. Title and number must be on the same page."""
    for following in pages[pages.index(page) + 1 :][:1]:
        if page.kind != "unknown" and following.kind == "unknown" and following.is_legible:
            own, more = (
                page.fields,
                read_fields(following.layout, page.kind, Barcodes([], [], []), with_tesseract=False),
            )
            date = own.date or (None if "date" in more.doubtful else more.date)
            return replace(page, fields=replace(own, date=date, newest_year=own.newest_year or more.newest_year))
    return page
