from collections.abc import Collection
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.platform import Platform
from muhur.core.access.guards import AnalystKey, PersonReaderKey
from muhur.core.web.context import PlatformOf, Skip
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing.edits import list_name
from muhur.desks.screening.engine.lists import edits, items, notes, saving, times
from muhur.desks.screening.engine.lists.schemas import (
    ChangedItems,
    ItemChange,
    ItemDetails,
    ItemView,
    ListChange,
    NamedList,
)
from muhur.shared.changes import answers
from muhur_oracle.rules.policy import RulePolicy

router = APIRouter(prefix="/lists", tags=["rules"])

Part = Annotated[str, Query(description="Only the items that contain this, in any letter case.")]
Exactly = Annotated[str | None, Query(description="Only exactly this item.")]
Limit = Annotated[int, Query(ge=1, le=10_000)]


@router.get("")
def list_lists(platform: PlatformOf, _key: PersonReaderKey) -> Listing[NamedList]:
    """Every list that rules can read as `@name`, with all its items."""
    with platform.db.read() as session:
        rules = store.current(session)
    found = [NamedList(name=name, items=each, version=rules.version) for name, each in rules.policy.lists.items()]
    return Listing(items=found, next=None)


@router.get("/{name}")
def get_list(platform: PlatformOf, _key: PersonReaderKey, name: str) -> NamedList:
    """One list with all its items. To read a long one in pages, use its `/items`."""
    with platform.db.read() as session:
        rules = store.current(session)
    return NamedList(name=name, items=rules.items(name), version=rules.version)


@router.get("/{name}/items")
def find_items(
    platform: PlatformOf,
    _key: PersonReaderKey,
    name: str,
    q: Part = "",
    item: Exactly = None,
    cursor: Skip = 0,
    limit: Limit = 100,
) -> Listing[str]:
    """A list's items in pages, the newest first."""
    with platform.db.read() as session:
        rules = store.current(session)
    page = paging.of_list(_found(rules.items(name), q, item), cursor, limit)
    return Listing(items=page.items, next=page.next)


@router.get("/{name}/details")
def find_details(
    platform: PlatformOf,
    _key: PersonReaderKey,
    name: str,
    q: Part = "",
    item: Exactly = None,
    cursor: Skip = 0,
    limit: Limit = 100,
) -> Listing[ItemView]:
    """A list's items, the newest first, with who added each and when, its note and its expiry."""
    with platform.db.read() as session:
        rules = store.current(session)
        page = paging.of_list(_found(rules.items(name), q, item), cursor, limit)
        return Listing(items=items.described(session, rules, name, page.items), next=page.next)


@router.put("/{name}", response_model=NamedList, responses=answers.MAY_WAIT)
def put_list(
    request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ListChange
) -> NamedList | Response:
    """Make or replace a list, which rules read as `@name`. A repeat makes no new version."""
    name, given = list_name(name), edits.cleaned(change.items)
    texts, expiries = _details(platform, change.details, given)

    def edit(session: Session) -> RulePolicy:
        return edits.with_expiries(edits.with_list(session, name, given, change.version), name, expiries)

    with saving.submitted(request, key, edit) as (session, saved):
        notes.write(session, key, name, texts, saved.change)
    if saved.change:
        return answers.waits(platform, saved.change)
    return NamedList(name=name, items=saved.items(name), version=saved.version)


@router.patch("/{name}", response_model=ChangedItems, responses=answers.MAY_WAIT)
def change_items(
    request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ItemChange
) -> ChangedItems | Response:
    """Add and remove items, and set notes and expiries. The rest stays, whoever else changes the list meanwhile."""
    name, add, remove = name.removeprefix("@"), edits.cleaned(change.add, "add"), edits.cleaned(change.remove, "remove")
    if not set(add).isdisjoint(remove):
        raise refusals.AddedAndRemoved

    def edit(session: Session) -> RulePolicy:
        policy = edits.with_items(edits.with_existing(session, name), name, add, change.remove + remove, "add")
        return edits.with_expiries(policy, name, _details(platform, change.details, policy.lists[name])[1])

    with saving.submitted(request, key, edit) as (session, saved):
        notes.write(session, key, name, _details(platform, change.details, saved.items(name))[0], saved.change)
    if saved.change:
        return answers.waits(platform, saved.change)
    gone, come = saved.gone_and_come(name)
    count = len(saved.items(name))
    return ChangedItems(name=name, added=len(come), removed=len(gone), count=count, version=saved.version)


@router.delete("/{name}", status_code=204, responses=answers.MAY_WAIT)
def remove_list(platform: PlatformOf, key: AnalystKey, name: str) -> Response:
    """Remove a list. It is refused while a rule reads the list."""
    waiting = store.save(platform, key, lambda session: edits.without_list(session, name))
    return answers.waits(platform, waiting) if waiting else Response(status_code=204)


def _found(every: list[str], part: str, item: str | None) -> list[str]:
    if item is not None:
        every = [each for each in edits.cleaned([item], "item") if each in every]
    return items.containing(every, part)


def _details(
    platform: Platform, given: dict[str, ItemDetails], among: Collection[str]
) -> tuple[dict[str, str | None], dict[str, datetime | None]]:
    """The notes and the expiries that are to change, by item."""
    texts, expiries = dict[str, str | None](), dict[str, datetime | None]()
    known = set(among) if given else set()
    for written, details in given.items():
        item, at = edits.item_among(known, written, "details"), details.expires_at
        if "note" in details.model_fields_set:
            texts[item] = notes.cleaned(details.note, "details")
        if "expires_at" in details.model_fields_set:
            expiries[item] = at and times.checked(at, platform.settings.timezone, "details")
    return texts, expiries
