from fastapi import APIRouter, Request

from muhur.auth.guards import AdminKey
from muhur.erasure import service
from muhur.people import service as people
from muhur.web.context import PlatformOf
from muhur.web.rendering import phrasing

router = APIRouter(prefix="/users", tags=["people"])


@router.post("/{id:path}/erasure")
def erase_person(request: Request, platform: PlatformOf, key: AdminKey, id: str) -> service.Erased:
    """Remove a person's identity, files, facts and notes for good. 409 while a hold, debt or other matter is open."""
    with platform.db.write() as session:
        return service.erase(session, people.known_user(session, id).id, key, phrasing(request))
