"""Changing one item's note and expiry."""

from datetime import datetime
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from sqlalchemy.orm import Session

from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access.guards import Analyst
from muhur.core.web.context import Field, PlatformOf, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.lists import edits, items, notes, saving, times
from muhur.desks.screening.engine.lists.pages import HOME
from muhur.shared.changes import answers
from muhur.shared.changes.showing import Showing
from muhur_oracle.rules.policy import RulePolicy

router = page_router("/staff/rules/lists")


@router.get("/{name}/item")
def item_page(request: Request, platform: PlatformOf, _staff: Analyst, name: str, item: str = "") -> Response:
    with platform.db.read() as session:
        rules = store.current(session)
        [row] = items.described(session, rules, name, [edits.item_among(rules.items(name), item)])
        show = Showing(session, phrasing(request))
        return render(request, "lists/item.html", name=name, row=row, seen_expiry=_written(row.expires_at), show=show)


@router.post("/{name}/item")
def change_item(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    name: str,
    item: Field = "",
    note: Field = "",
    stays: Field = "",
    last_day: Field = "",
    seen_note: Field = "",
    seen_expiry: Field = "",
) -> Response:
    """Only what the analyst changed is saved, and only if nobody else has changed it since the page was opened."""
    text, seen_text = notes.cleaned(note), notes.cleaned(seen_note)
    expires_at = times.chosen(stays, last_day, platform.settings.timezone)

    def edit(session: Session) -> RulePolicy:
        policy = edits.with_existing(session, name)
        found = edits.item_among(policy.lists[name], item)
        if not (stays or expires_at):
            return policy
        if _written(policy.expiries.get(name, {}).get(found)) not in (seen_expiry, _written(expires_at)):
            raise ChangedMeanwhile(N_("Someone has changed how long this item stays."), "stays")
        return edits.with_expiries(policy, name, {found: expires_at})

    with saving.submitted(request, staff, edit) as (session, saved):
        found = edits.item_among(saved.items(name), item)
        if text != seen_text:
            theirs = notes.of(session, name, [found]).get(found)
            if (theirs.text if theirs else None) not in (seen_text, text):
                change = N_("Someone has changed the note to: %(note)s.")
                raise ChangedMeanwhile(change, "note", note=(theirs and theirs.text) or "-")
            notes.write(session, staff, name, {found: text}, saved.change)
    return answers.onward(request, saved.change, f"{HOME}/{quote(name)}?{urlencode({'q': found, 'saved': 1})}")


def _written(time: datetime | None) -> str:
    return time.isoformat() if time else ""
