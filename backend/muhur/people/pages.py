from fastapi import Request, Response

from muhur.auth.guards import SignedInCitizen
from muhur.database.queries import find, newest_first
from muhur.people import service
from muhur.people.access import Reader
from muhur.people.models import Person
from muhur.web.context import Cursor, Id, PlatformOf, page_router
from muhur.web.rendering import panels, render

router = page_router()


@router.get("/me")
def home(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        return render(request, "people/home.html", panels=panels(request, session, find(session, Person, citizen.id)))


@router.get("/staff/people")
def person_list(request: Request, platform: PlatformOf, _staff: Reader, q: str = "", cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        return render(request, "people/list.html", page=newest_first(session, Person, service.matching(q), cursor))


@router.get("/staff/people/{person_id}")
def person_page(request: Request, platform: PlatformOf, _staff: Reader, person_id: Id) -> Response:
    with platform.db.read() as session:
        person = find(session, Person, person_id)
        return render(request, "people/person.html", person=person, panels=panels(request, session, person))
