"""Adding a value of an event or a payment to a list, from its page or another."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import Form, Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.refusals import NotFound
from muhur.base.roles import Actor
from muhur.core.access import return_url
from muhur.core.access.guards import Analyst
from muhur.core.web.context import Field, FormId, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, show
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.editing.edits import list_name
from muhur.desks.screening.engine.lists import edits, event_values, notes, refusals, saving, times
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.cases import history
from muhur.shared.cases.models import Case
from muhur_oracle.rules.policy import RulePolicy

router = page_router("/staff/list-items")


@router.post("/{event_id}")
def add_value(
    request: Request,
    platform: PlatformOf,
    staff: Analyst,
    event_id: Id,
    field: Field = "",
    chosen: Annotated[str, Form(alias="list")] = "",
    name: Field = "",
    note: Field = "",
    stays: Field = "",
    last_day: Field = "",
    back: Field = "",
    case: FormId = None,
) -> Response:
    """`list` is one that exists, and `name` is that of a new one.

    `back` is the staff page that asks. `case` is a case whose history is to have this step.
    """
    with platform.db.read() as session:
        event = find(session, StoredEvent, event_id)
        listed = event_values.of(session, event)
    if listed is None or field not in listed.by_field:
        raise typed.NotAChoice("field")
    if bool(chosen) == bool(name.strip()):
        raise refusals.TwoLists if chosen else refusals.NoList
    name, value = chosen or list_name(name), listed.by_field[field]
    item, text = typed.text(value.text, "field"), notes.cleaned(note)
    expires_at = times.chosen(stays, last_day, platform.settings.timezone)
    if name in value.waits:
        return show(request, "lists/not_added.html", name=name, item=item, change_id=value.waits[name])

    def edit(session: Session) -> RulePolicy:
        policy = edits.with_existing(session, name) if chosen else store.held(session).policy
        return edits.with_items(policy, name, [item], field="list" if chosen else "name", expires_at=expires_at)

    with saving.submitted(request, staff, edit) as (session, saved):
        if is_new := item in saved.gone_and_come(name)[1]:
            notes.write(session, staff, name, {item: text}, saved.change, event.person_id)
            if case:
                _note_in_case(
                    session, case, event, staff, "list_asked" if saved.change else "listed", f"@{name}: {item}"
                )
    if not is_new:
        return show(request, "lists/not_added.html", name=name, item=item, change_id=None)
    # A browser loads the page again only if its address differs, which the last part sees to.
    made = {"change": saved.change.id} if saved.change else {"version": saved.version}
    told = urlencode({"list": name, "field": field, **made})
    page = return_url.under(back, "/app/staff", event.url)
    return redirect(request, f"{page}{'&' if '?' in page else '?'}{told}#lists")


def _note_in_case(session: Session, case_id: int, event: StoredEvent, actor: Actor, action: str, note: str) -> None:
    case = find(session, Case, case_id, lock=True)
    if event.person_id != (None if case.person.is_guest else case.person_id):
        raise NotFound
    history.add(session, case, actor, action, note)
