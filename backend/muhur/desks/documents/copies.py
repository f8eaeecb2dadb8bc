"""Whether another company sent a document first.

A document is known by its kind and number, which survive any saving, scaling or new photo, and which two copies of
one official form never share. Only where the number cannot be read are pictures compared.
"""

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.desks.documents.evidence import Evidence
from muhur.desks.documents.models import Document, DocumentKey, DocumentKind, Submission, SubmissionState
from muhur_oracle.vision import fingerprint
from muhur_oracle.vision.documents.files import page_of
from muhur_oracle.vision.documents.titles import title_match
from muhur_oracle.vision.photo import Pixels

CANDIDATES = 3
SAME_COMPANY = 80
SMALLEST_SIDE = 320
"""Smaller pictures are not compared: in them, one company's entries on a form look like another's."""


def same_picture(platform: Platform, kind: DocumentKind, pixels: Pixels) -> int | None:
    if max(pixels.shape) < SMALLEST_SIDE:
        return None
    alike = (
        select(Document.id, Document.file, Document.page)
        .join(DocumentKey)
        .where(Document.kind == kind, DocumentKey.key.in_(fingerprint.probe_keys(pixels)))
        .group_by(Document.id, Document.file, Document.page)
        .order_by(func.count().desc(), Document.id)
        .limit(CANDIDATES)
    )
    with platform.db.read() as session:
        candidates = session.execute(alike).all()
    for document_id, file, page in candidates:
        if fingerprint.same_photo(pixels, page_of(platform.files.get(file), page)):
            return document_id
    return None


def sent_by_another(session: Session, submission: Submission, evidence: Evidence) -> bool:
    is_same = [Document.file == evidence.file, Document.id == evidence.copy_of]
    if evidence.number:
        is_same.append((Document.kind == evidence.kind) & (Document.number == evidence.number))
    senders = select(Submission).join(Document).where(or_(*is_same)).order_by(Submission.id)
    earlier = senders.where(or_(Submission.id < submission.id, Submission.state != SubmissionState.READING))
    first = session.scalar(earlier.limit(1))
    if first is None or first.application_id == submission.application_id:
        return False
    return first.tax_number != submission.tax_number or title_match(first.title, submission.title) < SAME_COMPANY


def is_tax_number_taken(session: Session, submission: Submission) -> bool:
    approved = select(Submission.id).where(
        Submission.tax_number == submission.tax_number,
        Submission.state == SubmissionState.APPROVED,
        Submission.application_id != submission.application_id,
    )
    return session.scalar(approved.limit(1)) is not None
