"""A page's fields. Each is read more than once, and is certain only where the readings agree."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from muhur_oracle.vision.documents import numbers, second_opinion
from muhur_oracle.vision.documents.barcodes import Barcodes
from muhur_oracle.vision.documents.editions import WORDINGS, Kind
from muhur_oracle.vision.documents.labels import Form, letters
from muhur_oracle.vision.documents.layout import Layout, Line
from muhur_oracle.vision.documents.spelling import respell
from muhur_oracle.vision.documents.titles import ends_in_legal_form, title_match
from muhur_oracle.vision.text import Box, TextLine, cut_line, read_line

_CLEAR = 0.88
_SAME_TITLE = 88
_STRETCH = 1.15


@dataclass(frozen=True)
class Fields:
    company: str | None = None
    number: str | None = None
    date: datetime.date | None = None
    second_reading: str | None = None
    """The title as Tesseract read it."""
    person: str | None = None
    """A sole trader's own name, which their certificate may show beside a trade name."""
    identity_number: str | None = None
    """A sole trader's TCKN, beside the VKN."""
    barcode_differs: bool = False
    newest_year: int | None = None
    doubtful: frozenset[str] = frozenset()
    """Fields that are on the page but could not be read for certain. Their values are guesses, or None."""


def read_fields(layout: Layout, kind: Kind, barcodes: Barcodes, *, with_tesseract: bool) -> Fields:
    form = Form(layout.lines, WORDINGS[kind])
    company, person, number = _lines(form, "company"), _lines(form, "person"), _lines(form, "number")
    company = company or person or [line for line in form.values if ends_in_legal_form(line.text)][:1]
    is_licence = kind == "agency_licence"
    asked = [*company, *(number[:1] if is_licence else [])] if with_tesseract else []
    seconds = dict(zip(asked, second_opinion.read_lines(layout.pixels, [line.box for line in asked]), strict=True))
    page = _Page(layout, form, seconds)
    title, day = page.title(company), page.date(_lines(form, "date") or _lines(form, "second_date"))
    second = page.joined([seconds.get(line, "") for line in company]) or None
    if is_licence:
        return Fields(title, page.licence_number(number), day, second, doubtful=frozenset(page.doubtful))

    printed = page.tax_numbers([*number, *_lines(form, "identity")]) + page.captions(barcodes.captions)
    coded = [digits for digits in barcodes.texts if numbers.is_tax_number(digits)]
    found = sorted([*printed, *coded], key=len)
    if (number or barcodes.areas) and not found:
        page.doubtful.add("number")
    return Fields(
        title,
        found[0] if found else None,
        day,
        second,
        person=" ".join(form.value_text(line.text) for line in person) or None,
        identity_number=next((digits for digits in found if len(digits) == 11), None),
        barcode_differs=any(len(a) == len(b) and a not in coded for a in printed for b in coded),
        newest_year=_newest_year(form),
        doubtful=frozenset(page.doubtful),
    )


class _Page:
    def __init__(self, layout: Layout, form: Form, seconds: dict[Line, str]) -> None:
        self._pixels, self._form, self._seconds = layout.pixels, form, seconds
        self.doubtful: set[str] = set()

    def title(self, lines: Sequence[Line]) -> str | None:
        if not lines:
            return None
        again = [self._again(line) for line in lines]
        seconds = [self._seconds.get(line, "") for line in lines]
        title = self.joined(
            [
                respell(read.text, cut_line(self._pixels, line.box), [second, line.text])
                for line, read, second in zip(lines, again, seconds, strict=True)
            ]
        )
        others = (self.joined([line.text for line in lines]), self.joined(seconds))
        first_agrees, second_agrees = (title_match(title, other) >= _SAME_TITLE for other in others)
        confidence = sum(a.confidence * len(a.text) for a in again) / max(1, sum(len(a.text) for a in again))
        if not second_agrees and not (first_agrees and confidence >= _CLEAR):
            self.doubtful.add("company")
        return title or None

    def licence_number(self, lines: Sequence[Line]) -> str | None:
        """Read the licence number. It has no check digit, so one reading that disagrees makes it doubtful."""
        if not lines:
            return None
        again = self._again(lines[0])
        texts = (again.text, lines[0].text, self._seconds.get(lines[0], ""))
        number, first, second = (numbers.licence_number(self._form.value_text(text)) for text in texts)
        # Tesseract takes the colon before a number for a digit.
        is_denied = bool(number and second and len(second) == len(number) and second != number)
        is_clear = (again.confidence + lines[0].confidence) / 2 >= _CLEAR
        if number is None or is_denied or not (number == second or (number == first and is_clear)):
            self.doubtful.add("number")
        return number or first

    def tax_numbers(self, labelled: Sequence[Line]) -> list[str]:
        """One misreading in ten passes the check digit, so a number must also read the same twice."""
        bare = [line for line in self._form.values if re.fullmatch(r"\d{8,12}", letters(line.text))]
        found = []
        for line in dict.fromkeys([*labelled, *bare]):
            first, again = numbers.tax_numbers(line.text), self._again(line)
            found += [digits for digits in numbers.tax_numbers(again.text) if digits in first]
        return found

    def captions(self, boxes: Sequence[Box]) -> list[str]:
        texts = (read_line(self._pixels, box, squeeze).text for box in boxes for squeeze in (0.6, 0.8, 1.0))
        counts = Counter(digits for text in texts for digits in numbers.tax_numbers(text))
        return [digits for digits, count in counts.items() if count > 1]

    def date(self, lines: Sequence[Line]) -> datetime.date | None:
        first = numbers.first_date(" ".join(line.text for line in lines))
        again = numbers.first_date(" ".join(self._again(line).text for line in lines))
        if lines and (again is None or again != first):
            self.doubtful.add("date")
        return again or first

    def _again(self, line: Line) -> TextLine:
        return read_line(self._pixels, line.box, _STRETCH)

    def joined(self, texts: Sequence[str]) -> str:
        return " ".join(" ".join(map(self._form.value_text, texts)).split())


def _lines(form: Form, name: str) -> list[Line]:
    values = (form.value(label, wraps=name in ("company", "person")) for label in form.named(name))
    return next(filter(None, values), [])


def _newest_year(form: Form) -> int | None:
    rows = [label.rest for label in form.named("years")]
    for label in form.named("years"):
        top = label.line
        rows += [
            re.split(r"\s", line.text)[0]
            for line in form.values
            if (line.y > top.y and line.left < top.right + top.height) or abs(line.y - top.y) < top.height / 2
        ]
    years = [int(year) for row in rows for year in re.findall(r"(?<![\d.,/])(?:19|20)\d\d(?![\d.,/])", row)]
    return max(years, default=None)
