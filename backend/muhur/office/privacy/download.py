"""Answering a request with a person's copy."""

from typing import IO

from fastapi import Request, Response

from muhur.base.database.queries import find
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web import archives
from muhur.core.web.context import platform_of
from muhur.core.web.rendering import phrasing
from muhur.office.privacy import archive

KIND = "person.copied"


def response(request: Request, person_id: int, *, given_by: Actor | None = None) -> Response:
    """A copy that staff or a program take is recorded, so that the person and auditors can see who took it."""
    platform = platform_of(request)

    def write(file: IO[bytes]) -> None:
        archive.write(file, person_id, phrasing(request))
        if given_by:
            with platform.db.write() as session:
                decisions.record(session, find(session, Person, person_id), KIND, {}, {"by": given_by.id})

    return archives.response(platform, f"muhur-data-{person_id}.zip", write)
