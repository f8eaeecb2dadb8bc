"""Erasing a person. Envelopes stay, so every proof still holds."""

from collections.abc import Iterable

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.core.people.models import Person
from muhur.core.people.service import open_matters
from muhur.core.web.phrasing import Phrasing
from muhur.office.erasure import scrubbing
from muhur.office.erasure.models import Leftover
from muhur.office.erasure.rows import PersonalRows
from muhur_oracle.ledger.entry import ERASURE_KIND


class MattersAreOpen(Refusal):
    status = 409
    message = N_("This person cannot be erased yet. %(obstacles)s")


class Erased(BaseModel):
    decision_id: int = Field(description="The erasure's own record, which has a receipt.")
    entries: int = Field(description="Ledger entries whose facts and reasons are gone.")
    rows: int
    files: int = Field(description="A job removes them at once, but for any that someone else has sent too.")


def erase(platform: Platform, session: Session, person_id: int, actor: Actor, say: Phrasing) -> Erased:
    declared, rows = [feature.erasure for feature in platform.features], PersonalRows(platform.features)
    for name in sorted(each.lock(find(session, Person, person_id)) for each in declared if each.lock):
        advisory_lock(session, name)
    person = find(session, Person, person_id, lock=True)
    if found := open_matters(platform, session, person):
        raise MattersAreOpen(obstacles=" ".join(say.word(f"obstacle.{code}") for code in found))
    for each in declared:
        if each.prepare:
            each.prepare(session, person)
    files, positions = rows.files_of(session, person.id), scrubbing.scrub(session, person)
    removed = rows.remove(session, person.id)
    session.add(Leftover(files=sorted(files)))
    decision = decisions.record(session, person, ERASURE_KIND, {}, {"by": actor.id, "entries": positions})
    return Erased(decision_id=decision.id, entries=len(positions), rows=removed, files=len(files))


def leftovers(_platform: Platform, session: Session) -> Iterable[int]:
    return session.scalars(select(Leftover.id))


def clear_away(platform: Platform, leftover_id: int) -> None:
    with platform.db.read() as session:
        leftover = session.get(Leftover, leftover_id)
        if leftover is None:
            return
        unused = set(leftover.files) - set(PersonalRows(platform.features).in_use(session, set(leftover.files)))
    for file in unused:
        platform.files.remove(file)
    if not platform.db.is_sqlite or platform.db.truncate_wal():
        with platform.db.write(quiet=True) as session:
            session.execute(delete(Leftover).where(Leftover.id == leftover_id))
