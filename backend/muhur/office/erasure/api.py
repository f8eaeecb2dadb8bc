from fastapi import APIRouter, Request

from muhur.core.access.guards import AdminKey
from muhur.core.people import service as people
from muhur.core.web.context import PlatformOf
from muhur.core.web.rendering import phrasing
from muhur.office.erasure import service

router = APIRouter(prefix="/users", tags=["people"])


@router.post("/{id:path}/erasure")
def erase_person(request: Request, platform: PlatformOf, key: AdminKey, id: str) -> service.Erased:
    """Remove a person's identity, files, facts and notes for good. 409 while a hold, debt or other matter is open."""
    with platform.db.write() as session:
        return service.erase(platform, session, people.known_user(session, id).id, key, phrasing(request))
