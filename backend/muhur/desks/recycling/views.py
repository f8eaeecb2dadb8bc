"""What the recycling pages share."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.core.web.rendering import render
from muhur.desks.recycling import rewards, rulings, service
from muhur.desks.recycling.models import Declaration

_FORMATS: dict[str, Any] = {
    "tokens": rewards.tokens,
    "kilograms": rewards.kilograms,
    "known_reason": rulings.known_reason,
}


def show(request: Request, template: str, **context: Any) -> Response:
    return render(request, f"recycling/{template}.html", **_FORMATS, **context)


def summary(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    page = newest_first(session, Declaration, service.matching(person.id), None, limit=10)
    return {**_FORMATS, "account": rewards.account_of(session, person.wallet), "page": page}
