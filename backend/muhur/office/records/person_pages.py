from fastapi import Request, Response

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import PersonReader, SignedInCitizen
from muhur.core.people import service
from muhur.core.people.models import Person
from muhur.core.web.context import Cursor, Id, PlatformOf, page_router
from muhur.core.web.rendering import panels, render

router = page_router()


@router.get("")
def start(request: Request, platform: PlatformOf) -> Response:
    links = {path: label for feature in platform.features for path, label in feature.public_links.items()}
    return render(request, "records/start.html", links=links)


@router.get("/me")
def home(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        return render(request, "records/home.html", panels=panels(request, session, find(session, Person, citizen.id)))


@router.get("/staff/people")
def person_list(
    request: Request, platform: PlatformOf, _staff: PersonReader, q: str = "", cursor: Cursor = None
) -> Response:
    with platform.db.read() as session:
        return render(request, "records/people.html", page=newest_first(session, Person, service.matching(q), cursor))


@router.get("/staff/people/{person_id}")
def person_page(request: Request, platform: PlatformOf, _staff: PersonReader, person_id: Id) -> Response:
    with platform.db.read() as session:
        person = find(session, Person, person_id)
        return render(request, "records/person.html", person=person, panels=panels(request, session, person))
