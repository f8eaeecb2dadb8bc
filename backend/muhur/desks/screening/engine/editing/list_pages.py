"""The named lists, and the items of one."""

from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.base.typed import Missing
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.ledger.policies import Successor
from muhur.core.web import context
from muhur.core.web.context import PlatformOf, Skip, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import refusals, store
from muhur.desks.screening.engine.editing import edits, listing
from muhur.shared.changes import answers, differences, writing
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change
from muhur_oracle.rules.policy import MAX_LIST, RulePolicy

HOME = "/app/staff/rules/lists"

router = page_router("/staff/rules/lists")


class ItemsForm(BaseModel):
    name: str = ""
    items: str = ""
    """One a line, as are those of `remove`."""
    remove: str = ""
    item: str = ""
    """One item to remove, which may itself have several lines."""
    version: int = Field(default=0, ge=0, lt=2**31)
    as_draft: str = ""
    q: str = ""


async def _form(request: Request) -> ItemsForm:
    """This comes before a route's guard, which would read the form with a limit of 1 MB for each field."""
    sent = await request.form(max_part_size=edits.MAX_LIST_BYTES)
    try:
        return ItemsForm.model_validate({name: value for name, value in sent.items() if value})
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None


Sent = Annotated[ItemsForm, Depends(_form)]
Count = Annotated[int | None, Query(ge=0, le=MAX_LIST)]


@router.get("")
def list_page(request: Request, platform: PlatformOf, _staff: PersonReader) -> Response:
    with platform.db.read() as session:
        policy = store.current(session).policy
    return render(request, "engine/lists.html", lists=policy.lists, users=edits.rules_by_list(policy))


@router.post("")
def save_list(request: Request, platform: PlatformOf, form: Sent, staff: Analyst) -> Response:
    """With no version, the items make a new list or join those of one that has the name."""
    name, items = edits.list_name(form.name), edits.cleaned(form.items.splitlines())

    def edit(session: Session) -> RulePolicy:
        if form.version:
            return edits.with_list(session, name, items, form.version)
        return edits.with_items(store.held(session).policy, name, items)

    return answers.onward(request, _save(request, platform, staff, form, edit)[0], f"{HOME}/{quote(name)}")


@router.post("/remove")
def remove_list(request: Request, platform: PlatformOf, staff: Analyst, name: context.Field = "") -> Response:
    return answers.onward(request, store.save(platform, staff, lambda session: edits.without_list(session, name)), HOME)


@router.get("/{name}")
def item_page(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    name: str,
    q: str = "",
    cursor: Skip = 0,
    added: Count = None,
    removed: Count = None,
) -> Response:
    with platform.db.read() as session:
        rules = store.current(session)
    found = listing.items_with(items := rules.items(name), q)
    return render(
        request,
        "engine/items.html",
        name=name,
        count=len(items),
        limit=MAX_LIST,
        users=edits.rules_by_list(rules.policy).get(name, []),
        q=q,
        found=len(found),
        page=paging.of_list(found, cursor),
        skipped=cursor,
        added=added,
        removed=removed,
    )


@router.post("/{name}/items")
def change_items(request: Request, platform: PlatformOf, form: Sent, staff: Analyst, name: str) -> Response:
    add = edits.cleaned(form.items.splitlines())
    remove = edits.cleaned([*form.remove.splitlines(), form.item], "remove")
    if not (add or remove or form.item):
        raise Missing("items")
    change, new = _save(
        request,
        platform,
        staff,
        form,
        lambda session: edits.with_changed_items(session, name, add, [*remove, form.item], "items"),
    )
    gone, come = differences.items_between(new.base.body["lists"][name], new.body["lists"][name])
    result = {"added": len(come)} if add else {"removed": len(gone), "q": form.q}
    return answers.onward(request, change, f"{HOME}/{quote(name)}?{urlencode(result)}")


def _save(
    request: Request, platform: Platform, staff: Actor, form: ItemsForm, edit: writing.Edit
) -> tuple[Change | None, Successor]:
    with refusals.in_words(phrasing(request)), writing.edited(platform, store.POLICY, edit) as (session, new):
        if form.as_draft:
            return changes.draft(session, staff, store.POLICY, new), new
        return changes.submit(platform, session, staff, store.POLICY, new), new
