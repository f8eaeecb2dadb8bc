"""The notes on items. They may name people, so they stay out of the policy, and need no approval of their own."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, exists, func, insert, or_, select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.core.people.models import Person
from muhur.desks.screening.engine.lists import additions
from muhur.desks.screening.engine.lists.models import ListAddition, ListNote
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.store import POLICY
from muhur.shared.changes.models import Change, ChangeState
from muhur_oracle.card_numbers import has_card_number

MAX_NOTE = 1000

_SINCE = func.coalesce(ListNote.version, Change.version)
"""NULL while the note's change is not in force."""


class Note(NamedTuple):
    text: str
    by: str
    at: datetime
    person_id: int | None


def cleaned(text: str | None, field: str = "note") -> str | None:
    note = typed.optional_text(text and text.replace("\r\n", "\n"), field, MAX_NOTE)
    if note and has_card_number(note):
        raise policies.HoldsCardNumber(field)
    return note


def of(session: Session, name: str, items: Collection[str]) -> dict[str, Note]:
    """The notes of items that are on the list. One from an earlier stay on the list does not count."""
    query = (
        select(ListNote.item, _SINCE, ListNote.text, ListNote.by, ListNote.created_at, ListNote.person_id)
        .outerjoin(Change)
        .where(ListNote.list_name == name, _SINCE.is_not(None))
        .order_by(ListNote.id)
    )
    rows = [row for some in additions.in_parts(items) for row in session.execute(query.where(ListNote.item.in_(some)))]
    added = additions.of(session, name, {row.item for row in rows})
    return {
        item: Note(text, by, at, person_id)
        for item, since, text, by, at, person_id in rows
        if since is not None and since >= added.get(item, 0)
    }


def write(
    session: Session,
    actor: Actor,
    name: str,
    texts: Mapping[str, str | None],
    change: Change | None,
    person_id: int | None = None,
) -> set[str]:
    """Set `cleaned` notes, or clear them with None, and return the items whose note changed.

    Call it with the policy locked, once its edit is submitted. The note of an item that is not on the list yet waits
    for the `change` that adds it.
    """
    if not texts:
        return set()
    rules = policies.in_force(session, POLICY)
    there = texts.keys() & rules.body["lists"].get(name, ())
    old = of(session, name, there)
    changed = {item for item in there if texts[item] != (old[item].text if item in old else None)}
    of_list = delete(ListNote).filter_by(list_name=name).execution_options(synchronize_session=False)

    def replace(items: set[str], is_replaced: ColumnElement[bool], **since: int) -> None:
        same = {"list_name": name, "by": actor.id, **since}
        for some in additions.in_parts(items):
            session.execute(of_list.where(is_replaced, ListNote.item.in_(some)))
            rows = [
                same | {"item": item, "text": text, "person_id": old[item].person_id if item in old else person_id}
                for item in some
                if (text := texts[item])
            ]
            if rows:
                session.connection().execute(insert(ListNote), rows)

    is_applied = exists().where(Change.id == ListNote.change_id, Change.state == ChangeState.APPLIED)
    replace(changed, ListNote.change_id.is_(None) | is_applied, version=rules.version)
    if change:
        replace(texts.keys() - there, ListNote.change_id == change.id, change_id=change.id)
    return changed


def delete_stale(platform: Platform) -> None:
    """Delete the notes that nobody is shown any more: those of items that have left, and of dropped changes."""
    has_stayed = exists().where(
        ListAddition.list_name == ListNote.list_name, ListAddition.item == ListNote.item, ListAddition.version <= _SINCE
    )
    with platform.db.read() as session:
        has_left = (additions.copied_up_to(session) >= _SINCE) & ~has_stayed
        query = select(ListNote.id).outerjoin(Change).where(has_left | (Change.state == ChangeState.DROPPED))
        ids = session.scalars(query).all()
    for first in range(0, len(ids), additions.ITEMS_A_STATEMENT):
        with platform.db.write(quiet=True) as session:
            session.execute(delete(ListNote).where(ListNote.id.in_(ids[first : first + additions.ITEMS_A_STATEMENT])))


def erase(session: Session, person: Person) -> None:
    """Delete the notes on a person's id, cards, devices and addresses, and those that name the person."""
    used = (StoredEvent.card, StoredEvent.device, StoredEvent.ip)
    is_theirs = (ListNote.item.in_(select(column).where(StoredEvent.person_id == person.id)) for column in used)
    session.execute(delete(ListNote).where(or_(ListNote.item == person.user_id, *is_theirs)))
    names = (typed.search_form(name or "") for name in (person.name, person.user_id, person.phone, person.email))
    naming = re.compile(rf"(?<!\w)(?:{'|'.join(re.escape(name) for name in names if name)})(?!\w)")
    texts = session.scalars(select(ListNote.text).distinct()).all()
    for some in additions.in_parts(text for text in texts if naming.search(typed.search_form(text))):
        session.execute(delete(ListNote).where(ListNote.text.in_(some)))
