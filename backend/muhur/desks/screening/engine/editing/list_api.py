from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from muhur.base.database import paging
from muhur.core.access.guards import AnalystKey, PersonReaderKey
from muhur.core.ledger import policies
from muhur.core.web.context import PlatformOf, Skip
from muhur.core.web.rendering import phrasing
from muhur.core.web.schemas import Listing
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing import edits, listing
from muhur.desks.screening.engine.editing.schemas import ChangedItems, ItemChange, ListChange, NamedList
from muhur.shared.changes import answers, differences, writing
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change

router = APIRouter(prefix="/lists", tags=["rules"])


@router.get("")
def list_lists(platform: PlatformOf, _key: PersonReaderKey) -> Listing[NamedList]:
    with platform.db.read() as session:
        rules = store.current(session)
    found = [NamedList(name=name, items=items, version=rules.version) for name, items in rules.policy.lists.items()]
    return Listing(items=found, next=None)


@router.get("/{name}")
def get_list(platform: PlatformOf, _key: PersonReaderKey, name: str) -> NamedList:
    with platform.db.read() as session:
        rules = store.current(session)
    return NamedList(name=name, items=rules.items(name), version=rules.version)


@router.get("/{name}/items")
def find_items(
    platform: PlatformOf,
    _key: PersonReaderKey,
    name: str,
    q: Annotated[str, Query(description="Only the items that contain this, in any letter case.")] = "",
    item: Annotated[str | None, Query(description="Only exactly this item.")] = None,
    cursor: Skip = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
) -> Listing[str]:
    """A list's items, the newest first."""
    with platform.db.read() as session:
        items = store.current(session).items(name)
    if item is not None:
        items = [each for each in edits.cleaned([item], "item") if each in items]
    page = paging.of_list(listing.items_with(items, q), cursor, limit)
    return Listing(items=page.items, next=page.next)


@router.put("/{name}", response_model=NamedList, responses=answers.MAY_WAIT)
def put_list(
    request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ListChange
) -> NamedList | Response:
    """Make or replace a list, which rules read as `@name`."""
    name, items = edits.list_name(name), edits.cleaned(change.items)
    waiting, _, saved = _save(
        request, platform, key, lambda session: edits.with_list(session, name, items, change.version)
    )
    if waiting:
        return answers.waits(platform, waiting)
    return NamedList(name=name, items=saved.body["lists"][name], version=saved.version)


@router.patch("/{name}", response_model=ChangedItems, responses=answers.MAY_WAIT)
def change_items(
    request: Request, platform: PlatformOf, key: AnalystKey, name: str, change: ItemChange
) -> ChangedItems | Response:
    """Add and remove items. The others stay as they are, whoever else changes the list meanwhile."""
    name, add, remove = name.removeprefix("@"), edits.cleaned(change.add, "add"), edits.cleaned(change.remove, "remove")
    if not set(add).isdisjoint(remove):
        raise refusals.AddedAndRemoved
    waiting, before, saved = _save(
        request,
        platform,
        key,
        lambda session: edits.with_changed_items(session, name, add, change.remove + remove, "add"),
    )
    if waiting:
        return answers.waits(platform, waiting)
    gone, come = differences.items_between(before.body["lists"][name], items := saved.body["lists"][name])
    return ChangedItems(name=name, added=len(come), removed=len(gone), count=len(items), version=saved.version)


@router.delete("/{name}", status_code=204, responses=answers.MAY_WAIT)
def remove_list(platform: PlatformOf, key: AnalystKey, name: str) -> Response:
    waiting = store.save(platform, key, lambda session: edits.without_list(session, name))
    return answers.waits(platform, waiting) if waiting else Response(status_code=204)


def _save(
    request: Request, platform: PlatformOf, key: AnalystKey, edit: writing.Edit
) -> tuple[Change | None, policies.Version, policies.Version]:
    """The change, if it waits, and the versions in force just before and after."""
    with refusals.in_words(phrasing(request)), writing.edited(platform, store.POLICY, edit) as (session, new):
        waiting = changes.submit(platform, session, key, store.POLICY, new)
        return waiting, new.base, policies.in_force(session, store.POLICY)
