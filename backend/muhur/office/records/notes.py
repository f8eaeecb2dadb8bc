"""Notes on a person's page. The ledger gets each note's hash, so a later edit can be detected."""

from hashlib import sha256
from typing import Any

from fastapi import Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import CaseWorker
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect
from muhur.office.records.models import Note
from muhur.shared.cases.history import MAX_NOTE

router = page_router("/staff")


class NotYourNote(Refusal):
    status = 409
    message = N_("Only its author or an admin can remove a note.")


class PersonErased(Refusal):
    status = 409
    message = N_("This person has been erased, so nothing more is kept about them.")


@router.post("/people/{person_id}/notes")
def add(request: Request, platform: PlatformOf, staff: CaseWorker, person_id: Id, note: Field = "") -> Response:
    with platform.db.write() as session:
        person, text = find(session, Person, person_id, lock=True), typed.text(note, "note", MAX_NOTE)
        if person.erased_at:
            raise PersonErased
        last = next(iter(_of(session, person)), None)
        if last is None or (last.text, last.author) != (text, staff.id):
            session.add(written := Note(person_id=person.id, text=text, author=staff.id, author_name=staff.name))
            _seal(session, staff, written, "added")
    return redirect(request, f"/app/staff/people/{person_id}")


@router.post("/notes/{note_id}/remove")
def remove(request: Request, platform: PlatformOf, staff: CaseWorker, note_id: Id) -> Response:
    with platform.db.write() as session:
        note = find(session, Note, note_id, lock=True)
        if note.author != staff.id and staff.role is not Role.ADMIN:
            raise NotYourNote
        _seal(session, staff, note, "removed")
        session.delete(note)
    return redirect(request, f"/app/staff/people/{note.person_id}")


def panel(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    return {"notes": _of(session, person)}


def _of(session: Session, person: Person) -> list[Note]:
    return list(session.scalars(select(Note).filter_by(person_id=person.id).order_by(Note.id.desc())))


def _seal(session: Session, actor: Actor, note: Note, step: str) -> None:
    person = find(session, Person, note.person_id)
    facts = {"note": note.id, "text": sha256(note.text.encode()).hexdigest(), "by": actor.id}
    decisions.append_about(session, "person.note", person, {"step": step}, facts)
