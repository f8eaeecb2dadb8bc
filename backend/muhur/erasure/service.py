"""Erasing a person. Envelopes stay, so every proof still holds."""

from collections.abc import Iterable
from contextlib import closing

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from muhur.auth.roles import Actor
from muhur.chain import copy, outbox
from muhur.database.engine import SQLITE_WAIT_SECONDS, Database
from muhur.database.queries import find, take_turn
from muhur.decisions import service as decisions
from muhur.deposits.service import VAULT
from muhur.erasure import obstacles, rows, scrubbing
from muhur.erasure.models import Leftover
from muhur.people.models import Person
from muhur.platform import Platform
from muhur.refusals import N_, Refusal
from muhur.web.phrasing import Phrasing
from muhur_oracle.ledger.entry import ERASURE_KIND


class MattersAreOpen(Refusal):
    status = 409
    message = N_("This person cannot be erased yet. %(obstacles)s")


class Erased(BaseModel):
    decision_id: int = Field(description="The erasure's own record, which has a receipt.")
    entries: int = Field(description="Ledger entries whose facts and reasons are gone.")
    rows: int
    files: int = Field(description="A job removes them at once, but for any that someone else has sent too.")


def erase(session: Session, person_id: int, actor: Actor, say: Phrasing) -> Erased:
    # These are the turns under which the desks write about a person without locking their row.
    for turn in ("credit", "documents", f"user:{find(session, Person, person_id).user_id}"):
        take_turn(session, turn)
    person = find(session, Person, person_id, lock=True)
    if found := obstacles.of(session, person):
        raise MattersAreOpen(obstacles=" ".join(say.word(f"obstacle.{code}") for code in found))
    if copy.standing(session, VAULT, person.wallet).get("inspectionId"):
        outbox.order(session, VAULT, "cancelInspection", person.wallet)
    files, positions = rows.files_of(session, person.id), scrubbing.scrub(session, person)
    removed = rows.remove(session, person.id)
    session.add(Leftover(files=sorted(files)))
    decision = decisions.record(session, person, ERASURE_KIND, {}, {"by": actor.id, "entries": positions})
    return Erased(decision_id=decision.id, entries=len(positions), rows=removed, files=len(files))


def leftovers(session: Session) -> Iterable[int]:
    return session.scalars(select(Leftover.id))


def clear_away(platform: Platform, leftover_id: int) -> None:
    with platform.db.read() as session:
        leftover = session.get(Leftover, leftover_id)
        if leftover is None:
            return
        unused = set(leftover.files) - set(rows.in_use(session, set(leftover.files)))
    for file in unused:
        platform.files.remove(file)
    if not platform.db.is_sqlite or _empty_the_log(platform.db):
        with platform.db.write(quiet=True) as session:
            session.execute(delete(Leftover).where(Leftover.id == leftover_id))


def _empty_the_log(db: Database) -> bool:
    """SQLite's write-ahead log still has the old pages. Writers wait while this does, so it gives up soon."""
    with closing(db.engine.raw_connection()) as connection:
        cursor = connection.cursor()
        cursor.execute("PRAGMA busy_timeout=500")
        try:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            [(is_busy, *_)] = cursor.fetchall()
        finally:
            cursor.execute(f"PRAGMA busy_timeout={SQLITE_WAIT_SECONDS * 1000}")
    return not is_busy
