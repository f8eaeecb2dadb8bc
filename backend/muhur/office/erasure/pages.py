from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.core.access.guards import Admin
from muhur.core.chain import copy
from muhur.core.people.models import Person
from muhur.core.people.service import open_matters
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.water.deposits.service import VAULT
from muhur.office.erasure import service

router = page_router("/staff/people")


class NotConfirmed(Refusal):
    field = "understood"
    message = N_("Tick the box to confirm that this cannot be undone.")


@router.get("/{person_id}/erasure")
def erasure_page(request: Request, platform: PlatformOf, _admin: Admin, person_id: Id) -> Response:
    with platform.db.read() as session:
        person = find(session, Person, person_id)
        standing = copy.standing(session, VAULT, person.wallet)
        left = standing.get("deposit", 0) + standing.get("refund", 0)
        return render(
            request, "erasure/erase.html", person=person, obstacles=open_matters(platform, session, person), left=left
        )


@router.post("/{person_id}/erasure")
def erase(request: Request, platform: PlatformOf, admin: Admin, person_id: Id, understood: Field = "") -> Response:
    if not understood:
        raise NotConfirmed
    with platform.db.write() as session:
        service.erase(platform, session, person_id, admin, phrasing(request))
    return redirect(request, f"/app/staff/people/{person_id}")


def panel(_platform: Platform, _session: Session, _person: Person) -> dict[str, Any]:
    return {}
