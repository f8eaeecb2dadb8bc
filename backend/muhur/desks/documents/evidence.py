"""One document as it was read, and how it measures against what the company entered."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from muhur.desks.documents.models import DocumentKind, Submission
from muhur_oracle.vision.documents.reader import REQUIRED, Page
from muhur_oracle.vision.documents.titles import title_match


@dataclass
class Evidence:
    kind: DocumentKind
    file: str
    page: Page | None = None
    page_index: int = 0
    previews: list[str] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    copy_of: int | None = None
    """An earlier document with the same picture."""

    @property
    def state(self) -> str:
        if self._is_unreadable:
            return "unreadable"
        return "read" if all(map(self._certain, REQUIRED)) else "incomplete"

    @property
    def number(self) -> str | None:
        return self.page.fields.number if self.page and self._certain("number") else None

    @property
    def titles(self) -> list[str]:
        """The document's titles. A sole trader's certificate has two: the trade name and their own name."""
        if self.page is None or not self._certain("company"):
            return []
        return [title for title in (self.page.fields.company, self.page.fields.person) if title]

    @property
    def readings(self) -> list[str]:
        """The document's titles as both OCR engines read them, so that one engine's misreading is no mismatch."""
        second = self.page.fields.second_reading if self.page and self.titles else None
        return [*self.titles, second] if second else self.titles

    def match_with(self, titles: list[str]) -> int | None:
        return max((title_match(own, other) for own in self.readings for other in titles), default=None)

    def facts(self, submission: Submission, today: date) -> dict[str, Any]:
        fields = self.page.fields if self.page else None
        entered = submission.tax_number if self.kind == DocumentKind.TAX_CERTIFICATE else submission.tursab_number
        number_matches = None
        if fields and self.number:
            number_matches = entered in (fields.number, fields.identity_number) and not fields.barcode_differs
        return {
            "file": self.file,
            "page": self.page_index + 1,
            "title_match": self.match_with([submission.title]),
            "number_matches": number_matches,
            **self.own(today),
        }

    def own(self, today: date) -> dict[str, Any]:
        """The facts that come from the file alone, with no comparison to what the company entered."""
        fields = self.page.fields if self.page else None
        dated_in_future = years_back = None
        if fields and fields.date and self._certain("date"):
            dated_in_future = fields.date > today
        if fields and fields.newest_year and self.state == "read":
            years_back = today.year - fields.newest_year
        return {"state": self.state, "dated_in_future": dated_in_future, "years_back": years_back}

    @property
    def _is_unreadable(self) -> bool:
        page = self.page
        return page is None or not page.is_legible or (page.kind == self.kind and bool(page.fields.doubtful))

    def _certain(self, name: str) -> bool:
        """Whether a field can be relied on.

        If one field is doubtful, the others may be misread too, so none is held against the company.
        """
        page = self.page
        return page is not None and page.kind == self.kind and not self._is_unreadable and name in page.certain
