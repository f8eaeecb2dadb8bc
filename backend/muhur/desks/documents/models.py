from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from muhur.base.database.base import Base, Record
from muhur.core.ledger.models import Decision
from muhur.core.people.models import Person

LEVELS = ("low", "medium", "high", "critical")


class SubmissionState(StrEnum):
    """What the applicant is told."""

    READING = "reading"
    APPROVED = "approved"
    REVIEW = "review"
    UPLOAD_AGAIN = "upload_again"
    REFUSED = "refused"


class DocumentKind(StrEnum):
    TAX_CERTIFICATE = "tax_certificate"
    AGENCY_LICENCE = "agency_licence"


class Application(Record):
    __tablename__ = "applications"

    person_id: Mapped[int] = mapped_column(ForeignKey("people.id"), unique=True)
    token_hash: Mapped[str] = mapped_column(unique=True)

    person: Mapped[Person] = relationship(lazy="selectin")


class Submission(Record):
    """One try: what the company entered, and its two documents. A later try replaces it."""

    __tablename__ = "submissions"
    __table_args__ = (Index(None, "queued", "held", "priority", "id"),)

    application_id: Mapped[int] = mapped_column(ForeignKey("applications.id"), index=True)
    title: Mapped[str]
    tax_number: Mapped[str] = mapped_column(index=True)
    tursab_number: Mapped[str]
    state: Mapped[str] = mapped_column(default=SubmissionState.READING, index=True)
    pages: Mapped[int]
    pages_read: Mapped[int] = mapped_column(default=0)
    priority: Mapped[int] = mapped_column(default=0)
    """The index in `LEVELS` of the level that the judge gave."""
    queued: Mapped[bool] = mapped_column(default=False)
    held: Mapped[bool] = mapped_column(default=False)
    replaced: Mapped[bool] = mapped_column(default=False)
    decision_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    review_id: Mapped[int | None] = mapped_column(ForeignKey("decisions.id"))
    """What a reviewer decided last."""

    application: Mapped[Application] = relationship(lazy="selectin")
    documents: Mapped[list["Document"]] = relationship(lazy="selectin", order_by="Document.id")
    decision: Mapped[Decision | None] = relationship(lazy="selectin", foreign_keys=[decision_id])
    review: Mapped[Decision | None] = relationship(lazy="selectin", foreign_keys=[review_id])


class Document(Record):
    """A file, and the fields that were read from it for certain. Its other text is never stored."""

    __tablename__ = "documents"

    submission_id: Mapped[int] = mapped_column(ForeignKey("submissions.id"), index=True)
    kind: Mapped[str]
    file: Mapped[str] = mapped_column(index=True)
    sent_file: Mapped[str | None]
    """The file that was uploaded for this kind, if the document was found in the other file instead."""
    page: Mapped[int] = mapped_column(default=0)
    state: Mapped[str | None]
    company: Mapped[str | None]
    number: Mapped[str | None] = mapped_column(index=True)
    previews: Mapped[list[Any]] = mapped_column(default=list)
    """Each page of the file, masked."""


class DocumentKey(Base):
    """A key of a page's fingerprint."""

    __tablename__ = "document_keys"

    key: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    document_id: Mapped[int] = mapped_column(ForeignKey("documents.id"), primary_key=True, index=True)
