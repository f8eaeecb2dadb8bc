"""Files that staff attach to a case. Each one's hash is sealed with the step that adds it."""

import re
from urllib.parse import quote

from fastapi import Response, UploadFile
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.shared.cases import history
from muhur.shared.cases.models import Attachment, Case

MAX_BYTES, MOST, MAX_NAME = 25_000_000, 50, 100
_NOT_IN_A_NAME = re.compile(r'[<>:"|?*]')


class EmptyFile(Refusal):
    field = "file"
    message = N_("No file arrived, or it is empty. Choose a file.")


class FileTooLarge(Refusal):
    status = 413
    field = "file"
    message = N_("The file is larger than the limit of %(megabytes)s MB.")


class TooManyAttachments(Refusal):
    status = 409
    field = "file"
    message = N_("A case can have %(most)s files. Remove one, or put several into a ZIP.")


def of(session: Session, case: Case) -> list[Attachment]:
    query = select(Attachment).filter_by(case_id=case.id, is_removed=False)
    return list(session.scalars(query.order_by(Attachment.id)))


def attach(platform: Platform, case_id: int, actor: Actor, upload: UploadFile | str | None) -> Attachment:
    """A file that the case has already is not added again."""
    if upload is None or isinstance(upload, str) or not (data := upload.file.read(MAX_BYTES + 1)):
        raise EmptyFile
    if len(data) > MAX_BYTES:
        raise FileTooLarge(megabytes=MAX_BYTES // 10**6)
    with platform.db.read() as session:
        _require_room(of(session, find(session, Case, case_id)))
    file, name = platform.files.put(data), _plain_name(upload.filename or "")
    with platform.db.write() as session:
        case = find(session, Case, case_id, lock=True)
        held = of(session, case)
        if (attachment := next((each for each in held if each.file == file), None)) is None:
            _require_room(held)
            session.add(attachment := Attachment(case_id=case.id, file=file, name=name, size=len(data), by=actor.name))
            history.add(session, case, actor, "attached", name, file=file)
        return attachment


def remove(session: Session, case_id: int, attachment_id: int, actor: Actor) -> None:
    case = find(session, Case, case_id, lock=True)
    attachment = _held(session, case_id, attachment_id)
    attachment.is_removed = True
    history.add(session, case, actor, "detached", attachment.name, file=attachment.file)


def download(platform: Platform, case_id: int, attachment_id: int) -> Response:
    """Always as a download, so that a browser never runs what somebody attached."""
    with platform.db.read() as session:
        attachment = _held(session, case_id, attachment_id)
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(attachment.name, safe='')}"}
    return Response(platform.files.get(attachment.file), media_type="application/octet-stream", headers=headers)


def _held(session: Session, case_id: int, attachment_id: int) -> Attachment:
    attachment = find(session, Attachment, attachment_id)
    if attachment.case_id != case_id or attachment.is_removed:
        raise NotFound
    return attachment


def _require_room(held: list[Attachment]) -> None:
    if len(held) >= MOST:
        raise TooManyAttachments(most=MOST)


def _plain_name(given: str) -> str:
    """Without folders, and without characters that a system refuses or that hide a file's ending."""
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", given)[-1]))
    name = _NOT_IN_A_NAME.sub("_", name).strip(" .")
    short = name if len(name) <= MAX_NAME else f"{name[: MAX_NAME - 11]}…{name[-10:]}"
    return typed.optional_text(short, "file") or "file"
