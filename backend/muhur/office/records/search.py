"""The one search. Each feature declares what it can find, and for which roles."""

from collections.abc import Iterator

from fastapi import APIRouter, Request, Response
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session, aliased

from muhur.base import typed
from muhur.base.feature import Found
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.access.guards import AnyKey, AnyStaff
from muhur.core.ledger.policies import HoldsCardNumber
from muhur.core.people import service as people
from muhur.core.people.models import GUEST, Person
from muhur.core.web.context import PlatformOf, page_router
from muhur.core.web.rendering import render, translate
from muhur.core.web.schemas import Listing, View
from muhur_oracle.card_numbers import has_card_number

api_router = APIRouter(tags=["search"])
router = page_router("/staff/search")

MOST_OF_A_KIND = 20
MOST_RANKED = 1000
"""Of the people who match, so that a word in every address does not sort the whole town."""


class FoundView(View):
    kind: str = Field(description="Such as `person`, `meter`, `payment`, `event`, `decision` or `transaction`.")
    id: int = Field(
        description="For a `person` and a `meter`, the citizen's id. For a `transaction`, its block's number, or 0."
    )
    label: str
    url: str = Field(description="The path of its staff page.")


@api_router.get("/search")
def search(platform: PlatformOf, key: AnyKey, q: str = "") -> Listing[FoundView]:
    """Finds what the key's role may see: at most 20 of each kind, exact matches first."""
    return Listing(items=[FoundView.model_validate(found) for found in everything(platform, key, q)], next=None)


@router.get("")
def search_page(request: Request, platform: PlatformOf, staff: AnyStaff, q: str = "") -> Response:
    """Digits that look like a card's number may be a subscriber's, so they are looked for, but not repeated."""
    results, is_card = everything(platform, staff, q), has_card_number(q)
    warning = translate(request, HoldsCardNumber.message) if is_card and not results else None
    sought = "" if is_card else q
    return render(request, "records/search.html", sought=sought, results=results, most=MOST_OF_A_KIND, warning=warning)


def everything(platform: Platform, actor: Actor, typed_in: str) -> list[Found]:
    if (words := typed.optional_text(typed_in, "q")) is None:
        return []
    with platform.db.read() as session:
        return [
            found
            for finder in platform.finders_for(actor)
            for found in finder.find(session, actor, words, MOST_OF_A_KIND)
        ]


def find_people(session: Session, _actor: Actor, words: str, limit: int) -> Iterator[Found]:
    """Only if nobody has these words as their number, wallet or phone are all names and addresses read."""
    is_listed = Person.erased_at.is_(None) & (Person.subject != GUEST)
    found = session.scalars(select(Person).where(is_listed, people.is_named(words)).limit(limit)).all()
    if not found:
        newest = select(Person).where(is_listed, people.is_described(words)).order_by(Person.id.desc())
        match = aliased(Person, newest.limit(MOST_RANKED).subquery())
        is_called_so = (" " + match.search_name + " ").contains(f" {typed.search_form(words)} ", autoescape=True)
        found = session.scalars(select(match).order_by(is_called_so.desc(), match.id.desc()).limit(limit)).all()
    for person in found:
        yield Found("person", person.id, person.label, f"/app/staff/people/{person.id}")
