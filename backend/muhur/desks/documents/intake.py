"""What an applicant sends, checked before anything is stored."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, File, UploadFile

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.web.context import Field
from muhur.desks.documents.models import DocumentKind, Submission
from muhur_oracle.vision.documents.files import MAX_BYTES, MAX_PAGES, DocumentError, count_pages
from muhur_oracle.vision.documents.numbers import is_tax_number, licence_number

TURKISH_MOBILE = "+905"
"""Anyone can apply, so nobody may have texts sent abroad at the operator's cost."""
CAUSES = {
    "empty": N_("No file arrived, or the file is empty. Choose a file."),
    "unsupported_format": N_("That kind of file cannot be used. Send a PDF, JPEG, PNG or HEIC file."),
    "cut_off": N_("The file is cut off or damaged. Save or scan it again."),
    "locked": N_("The PDF is locked with a password. Send a copy that opens without one."),
    "too_many_bytes": N_("The file is larger than the limit of %(megabytes)s MB."),
    "too_many_pages": N_("The PDF has more than %(pages)s pages. Send only the pages of the document."),
    "too_many_pixels": N_("The picture has too many pixels. Send a smaller one."),
    "too_complex": N_("The PDF takes too much memory or time to open. Print it to a new PDF, or send a photo."),
}


class BadFile(Refusal):
    def __init__(self, field: str, cause: str) -> None:
        self.message, self._cause = CAUSES[cause], cause
        super().__init__(field, megabytes=MAX_BYTES // 10**6, pages=MAX_PAGES)

    @property
    def code(self) -> str:
        return f"file_{self._cause}"


class NotATaxNumber(Refusal):
    field = "tax_number"
    message = N_("That is not a valid tax number. Check its 10 digits, or the 11 of a T.C. identity number.")


class NotATursabNumber(Refusal):
    field = "tursab_number"
    message = N_("That is not a TÜRSAB number. It has up to 6 digits, and stands beside Belge No on the licence.")


class NotATurkishMobile(Refusal):
    field = "phone"
    message = N_("Give a Turkish mobile number, or leave this empty.")


@dataclass(frozen=True)
class Sent:
    title: str
    tax_number: str
    tursab_number: str
    files: Mapping[DocumentKind, bytes]
    email: str = ""
    phone: str = ""


@dataclass(frozen=True)
class Entry:
    title: str
    tax_number: str
    tursab_number: str
    files: Mapping[DocumentKind, str]
    pages: int
    email: str | None = None
    phone: str | None = None


def take_in(platform: Platform, sent: Sent, earlier: Submission | None = None) -> Entry:
    """Check what the applicant sent, and store the files. Anything left out is taken from the `earlier` submission."""
    title = " ".join(typed.text(sent.title or (earlier.title if earlier else ""), "title", 300).split())
    tax_number = re.sub(r"\s", "", typed.text(sent.tax_number or (earlier.tax_number if earlier else ""), "tax_number"))
    if not is_tax_number(tax_number):
        raise NotATaxNumber
    tursab = licence_number(
        typed.text(sent.tursab_number or (earlier.tursab_number if earlier else ""), "tursab_number")
    )
    if tursab is None:
        raise NotATursabNumber
    email = typed.email(sent.email) if sent.email.strip() else None
    phone = typed.phone(sent.phone) if sent.phone.strip() else None
    if phone and not phone.startswith(TURKISH_MOBILE):
        raise NotATurkishMobile
    kept = {DocumentKind(one.kind): platform.files.get(one.file) for one in earlier.documents} if earlier else {}
    files = {kind: sent.files.get(kind, kept.get(kind, b"")) for kind in DocumentKind}
    pages: dict[bytes, int] = {}
    for kind, data in files.items():
        pages[data] = pages.get(data) or _pages(kind, data)
    stored = {kind: platform.files.put(data) for kind, data in files.items()}
    return Entry(title, tax_number, tursab, stored, sum(pages.values()), email, phone)


def _pages(kind: DocumentKind, data: bytes) -> int:
    try:
        return count_pages(data)
    except DocumentError as error:
        raise BadFile(kind, error.code) from None


def _sent(
    title: Field = "",
    tax_number: Field = "",
    tursab_number: Field = "",
    email: Field = "",
    phone: Field = "",
    tax_certificate: Annotated[UploadFile | str | None, File()] = None,
    agency_licence: Annotated[UploadFile | str | None, File()] = None,
) -> Sent:
    # A file field in which nothing was chosen arrives as an empty string, or as a file with no name.
    files = {
        kind: file.file.read(MAX_BYTES + 1)
        for kind, file in zip(DocumentKind, (tax_certificate, agency_licence), strict=True)
        if file is not None and not isinstance(file, str) and (file.filename or file.size)
    }
    return Sent(title, tax_number, tursab_number, files, email, phone)


SentForm = Annotated[Sent, Depends(_sent)]
