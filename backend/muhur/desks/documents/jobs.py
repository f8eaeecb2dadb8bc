import logging
from collections.abc import Iterable
from tempfile import TemporaryFile

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.web.photos import as_jpeg
from muhur.desks.documents import copies, scoring, service
from muhur.desks.documents.evidence import Evidence
from muhur.desks.documents.kept_pages import KeptPages
from muhur.desks.documents.models import DocumentKind, Submission, SubmissionState
from muhur_oracle.vision import budget, fingerprint
from muhur_oracle.vision.disk_heap import MachineFault
from muhur_oracle.vision.documents import reader
from muhur_oracle.vision.documents.files import pages_of

log = logging.getLogger(__name__)

BACKLOG = select(func.count()).where(Submission.state == SubmissionState.READING)


def unread(_platform: Platform, session: Session) -> Iterable[int]:
    """The next few unread submissions. Only a few, so that many documents never delay the other desks' jobs."""
    return session.scalars(
        select(Submission.id).where(Submission.state == SubmissionState.READING).order_by(Submission.id).limit(4)
    )


def read_documents(platform: Platform, submission_id: int) -> None:
    with platform.db.read() as session:
        submission = session.get(Submission, submission_id)
    if submission is None or submission.state != SubmissionState.READING:
        return
    sent = {DocumentKind(document.kind): document.file for document in submission.documents}
    pages: dict[str, list[reader.Page]] = {}
    with TemporaryFile(dir=budget.scratch_folder()) as scratch:
        kept = KeptPages(scratch)
        for file in dict.fromkeys(sent.values()):
            pages[file] = _read(platform, submission_id, file, sum(map(len, pages.values())), kept)
        evidence = {kind: _evidence(platform, kind, sent[kind], pages, kept) for kind in DocumentKind}

    with platform.db.write() as session:
        service.lock_desk(session)
        submission = find(session, Submission, submission_id, lock=True)
        if submission.state == SubmissionState.READING:
            scoring.score(platform, session, submission, evidence)


def _read(platform: Platform, submission_id: int, file: str, read_before: int, kept: KeptPages) -> list[reader.Page]:
    data, pages = platform.files.get(file), []
    try:
        for pixels in pages_of(data):
            pages.append(kept.put(reader.read_page(pixels)))
            _show_progress(platform, submission_id, read_before + len(pages))
    except (OSError, MachineFault):
        raise  # The fault is the server's and not the file's, so the job is tried again.
    except Exception:
        log.exception("The reader failed on submission %s, whose file counts as unreadable.", submission_id)
        return []
    return pages


def _show_progress(platform: Platform, submission_id: int, pages_read: int) -> None:
    with platform.db.write(quiet=True) as session:
        session.execute(update(Submission).where(Submission.id == submission_id).values(pages_read=pages_read))


def _evidence(
    platform: Platform, kind: DocumentKind, own_file: str, pages: dict[str, list[reader.Page]], kept: KeptPages
) -> Evidence:
    """Find the document of this kind in either file, since people swap the two or scan both into one PDF."""
    files = [file for file in (own_file, *pages) if any(page.kind == kind for page in pages[file])]
    file = files[0] if files else own_file
    if not pages[file]:
        return Evidence(kind, file)
    found = reader.best_page([page for page in pages[file] if page.kind == kind] or pages[file])
    in_order = [found, *(page for page in pages[file] if page is not found)]
    previews = [platform.files.put(as_jpeg(kept.whole(page).preview())) for page in in_order]
    place = pages[file].index(found)
    found, *following = map(kept.whole, pages[file][place : place + 2])
    evidence = Evidence(kind, file, reader.completed(found, [found, *following]), place, previews)
    if evidence.number:
        evidence.keys = fingerprint.lookup_keys(found.layout.pixels)
    else:
        evidence.copy_of = copies.same_picture(platform, kind, found.layout.pixels)
    return evidence
