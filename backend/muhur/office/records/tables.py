"""The `users` table."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.platform import Platform
from muhur.base.roles import PERSON_READERS, Actor, Role
from muhur.core.people import service
from muhur.core.people.models import GUEST, Person
from muhur.core.tables import history
from muhur.core.tables.service import ImportKind
from muhur_oracle.tables import Column, Row

_DETAILS = ("name", "city", "segment")


def _add(_platform: Platform, session: Session, row: Row, _actor: Actor) -> bool:
    """Import a user, filling in only missing details. An id that belongs to someone else must not rename them."""
    known = service.by_user_id(session, row["user_id"])
    person, changed = known or service.create(session, row["user_id"]), known is None
    for name in _DETAILS:
        given, stored = typed.optional_text(row[name], name), getattr(person, name)
        if given is None or given == stored:
            continue
        if stored not in (None, person.reference):
            raise history.ImportedOtherwise(name)
        setattr(person, name, given)
        changed = True
    return changed


def _export(_platform: Platform, session: Session) -> Iterator[dict[str, Any]]:
    for person in history.every(session, Person, Person.subject != GUEST):
        yield {name: getattr(person, name) for name in ("user_id", *_DETAILS)}


USERS = ImportKind(
    "users",
    [Column("user_id", "text"), *(Column(name, "text", required=False) for name in _DETAILS)],
    _add,
    is_divisible=True,
    holds=[Person],
    export=_export,
    roles=[Role.ANALYST],
    other_readers=PERSON_READERS,
)
