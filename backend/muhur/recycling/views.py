"""What the recycling pages share."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.database.queries import newest_first
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.recycling import rewards, rulings, service
from muhur.recycling.models import Declaration
from muhur.web.rendering import render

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
