"""Answering a request with a person's copy. It is built on disk, since years of photos may not fit in memory."""

from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryFile

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from muhur.base.database.queries import find
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import phrasing
from muhur.office.privacy import archive

KIND = "person.copied"
MEDIA_TYPE = "application/zip"
CHUNK = 2**20


def response(request: Request, person_id: int, *, given_by: Actor | None = None) -> Response:
    """A copy that staff or a program take is recorded, so that the person and auditors can see who took it."""
    platform = platform_of(request)
    with ExitStack() as cleanup:
        file = cleanup.enter_context(TemporaryFile(dir=platform.settings.data_dir))
        archive.write(file, person_id, phrasing(request))
        if given_by:
            with platform.db.write() as session:
                decisions.record(session, find(session, Person, person_id), KIND, {}, {"by": given_by.id})
        closing = cleanup.pop_all()

    def chunks() -> Iterator[bytes]:
        with closing:
            file.seek(0)
            while chunk := file.read(CHUNK):
                yield chunk

    headers = {
        "Content-Disposition": f'attachment; filename="muhur-data-{person_id}.zip"',
        "Content-Length": str(file.tell()),
        "Cache-Control": "no-store",
    }
    return StreamingResponse(chunks(), media_type=MEDIA_TYPE, headers=headers)
