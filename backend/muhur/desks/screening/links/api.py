from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field
from sqlalchemy import select

from muhur.base.database import paging
from muhur.core.access.guards import PersonReaderKey
from muhur.core.people import service as people
from muhur.core.people.models import Person, user_id_of
from muhur.core.web.context import Limit, PlatformOf
from muhur.core.web.schemas import Listing, View
from muhur.desks.screening.engine.holders import filling
from muhur.desks.screening.links import sharing
from muhur_oracle.rules.links import MOST_SHARING

router = APIRouter(prefix="/users", tags=["risk"])


class SharedValue(View):
    by: str = Field(description="`card`, `device`, `ip` or `meta.KEY`.")
    value: str


class LinkView(SharedValue):
    user_id: str = Field(description="The other person.")
    is_known_fraud: bool = Field(description="Whether one of their events or payments has fraud as its latest outcome.")


class Links(Listing[LinkView]):
    too_common: list[SharedValue] = Field(
        description=f"The user's values that more than {MOST_SHARING} people share. They link nobody."
    )
    is_complete: bool = Field(
        description="False while older events are still being read, after an upgrade or a new rule."
    )


@router.get("/{id:path}/links")
def list_links(
    platform: PlatformOf,
    _key: PersonReaderKey,
    id: str,
    cursor: Annotated[int, Query(ge=0, lt=2**31, description="The `next` of the page before.")] = 0,
    limit: Limit = 50,
) -> Links:
    """Who shares a card, a device, an IP address or a counted `meta` value with this user, at either desk.

    There is one item for each person and value. A merchant links nobody, and neither does a value under `too_common`.
    """
    with platform.db.read() as session:
        person = people.known_user(session, id)
        shared = sharing.of(session, sharing.all_values(session, person.id, filling.wanted(session)))
        pairs = [(other, value) for value, ids in shared.people.items() for other in ids if other != person.id]
        page = paging.of_list(pairs, cursor, limit)
        others = {other for other, _ in page.items}
        named = session.execute(select(Person.id, Person.reference).where(Person.id.in_(others)))
        user_ids = {other: user_id_of(other, reference) for other, reference in named}
        frauds = sharing.known_frauds(session, others)
        return Links(
            items=[
                LinkView(user_id=user_ids[other], by=value.by, value=value.text, is_known_fraud=other in frauds)
                for other, value in page.items
            ],
            next=page.next,
            too_common=[SharedValue(by=value.by, value=value.text) for value in shared.common],
            is_complete=filling.is_complete(session),
        )
