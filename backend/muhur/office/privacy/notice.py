"""The notice of what the chain shows, which stays on a citizen's pages until they say that they have read it."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.people.models import Person
from muhur.office.privacy.models import NoticeRead


def read_at(session: Session, person_id: int) -> datetime | None:
    return session.scalar(select(NoticeRead.created_at).where(NoticeRead.person_id == person_id))


def mark_read(session: Session, person_id: int) -> None:
    person = find(session, Person, person_id, lock=True)
    if person.erased_at is None and read_at(session, person_id) is None:
        session.add(NoticeRead(person_id=person_id))


def template_for(platform: Platform, person_id: int) -> str | None:
    with platform.db.read() as session:
        return None if read_at(session, person_id) else "privacy/notice.html"
