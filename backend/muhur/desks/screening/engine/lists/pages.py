"""The named lists, and the items of one."""

from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from muhur.base.database import paging
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.base.typed import Missing
from muhur.core.access.guards import Analyst, PersonReader
from muhur.core.web import context
from muhur.core.web.context import PlatformOf, Skip, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing.edits import list_name
from muhur.desks.screening.engine.lists import edits, items, notes, pasting, readers, saving, times
from muhur.shared.changes import answers
from muhur.shared.changes.showing import Showing
from muhur_oracle.rules.policy import MAX_LIST, RulePolicy

HOME = "/app/staff/rules/lists"

router = page_router("/staff/rules/lists")


class ItemsForm(BaseModel):
    name: str = ""
    items: str = ""
    """As `pasting` reads them, as are those of `remove`."""
    remove: str = ""
    by_line: bool = False
    item: str = ""
    """One item to remove, which may itself have commas or several lines."""
    note: str = ""
    """This and the next two are for the items that are new."""
    stays: str = ""
    last_day: str = ""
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
    return render(request, "lists/lists.html", lists=policy.lists, users=readers.rules_by_list(policy))


@router.post("")
def save_list(request: Request, form: Sent, staff: Analyst) -> Response:
    """With no version, the items make a new list or join those of one that has the name."""
    name = list_name(form.name)

    def edit(session: Session) -> RulePolicy:
        seen = store.at_version(session, form.version).policy.lists.get(name, []) if form.version else []
        given = pasting.items(form.items, by_line=form.by_line, known=seen)
        if form.version:
            return edits.with_list(session, name, given, form.version)
        return edits.with_items(store.held(session).policy, name, given)

    with saving.submitted(request, staff, edit, as_draft=bool(form.as_draft)) as (_, saved):
        return answers.onward(request, saved.change, f"{HOME}/{quote(name)}")


@router.post("/remove")
def remove_list(
    request: Request, platform: PlatformOf, staff: Analyst, name: context.Field = "", seen: context.SeenVersion = 0
) -> Response:
    def edit(session: Session) -> RulePolicy:
        if seen:
            present = edits.with_existing(session, name).lists[name]
            if added := set(present) - set(store.at_version(session, seen).policy.lists.get(name, [])):
                raise ChangedMeanwhile(N_("Someone has added items to this list: %(count)s."), count=len(added))
        return edits.without_list(session, name)

    return answers.onward(request, store.save(platform, staff, edit), HOME)


@router.get("/{name}")
def items_page(
    request: Request,
    platform: PlatformOf,
    _staff: PersonReader,
    name: str,
    q: str = "",
    cursor: Skip = 0,
    added: Count = None,
    there: Count = None,
    removed: Count = None,
    saved: bool = False,
) -> Response:
    with platform.db.read() as session:
        rules = store.current(session)
        found = items.containing(every := rules.items(name), q)
        page = paging.of_list(found, cursor)
        return render(
            request,
            "lists/items.html",
            name=name,
            version=rules.version,
            count=len(every),
            limit=MAX_LIST,
            users=readers.rules_by_list(rules.policy).get(name, []),
            q=q,
            found=len(found),
            page=page,
            rows=items.described(session, rules, name, page.items),
            show=Showing(session, phrasing(request)),
            skipped=cursor,
            added=added,
            there=there,
            removed=removed,
            saved=saved,
        )


@router.post("/{name}/items")
def change_items(request: Request, platform: PlatformOf, form: Sent, staff: Analyst, name: str) -> Response:
    add, note = pasting.items(form.items, by_line=form.by_line), notes.cleaned(form.note)
    expires_at = times.chosen(form.stays, form.last_day, platform.settings.timezone)

    def edit(session: Session) -> RulePolicy:
        policy = edits.with_existing(session, name)
        remove = pasting.items(form.remove, "remove", known=policy.lists[name]) if form.remove else []
        if not (add or remove or form.item):
            raise Missing("remove" if form.remove else "items")
        remove += [*edits.cleaned([form.item], "remove"), form.item]
        return edits.with_items(policy, name, add, remove, expires_at=expires_at)

    with saving.submitted(request, staff, edit, as_draft=bool(form.as_draft)) as (session, saved):
        gone, come = saved.gone_and_come(name)
        notes.write(session, staff, name, dict.fromkeys(come, note) if note else {}, saved.change)
    result = {"added": len(come), "there": len(add) - len(come)} if add else {"removed": len(gone), "q": form.q}
    return answers.onward(request, saved.change, f"{HOME}/{quote(name)}?{urlencode(result)}")
