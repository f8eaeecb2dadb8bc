from fastapi import APIRouter, Request, Response

from muhur.core.access.guards import ClerkKey
from muhur.core.people import service as people
from muhur.core.web import archives
from muhur.core.web.context import PlatformOf
from muhur.office.privacy import download

router = APIRouter(prefix="/users", tags=["people"])


@router.post(
    "/{id:path}/data-copy",
    response_class=Response,
    responses={200: {"content": {archives.MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}}},
)
def copy_persons_data(request: Request, platform: PlatformOf, key: ClerkKey, id: str) -> Response:
    """What is held about a person, as a ZIP to give them, in the language of `Accept-Language`. It is recorded."""
    with platform.db.read() as session:
        person_id = people.known_user(session, id).id
    return download.response(request, person_id, given_by=key)
