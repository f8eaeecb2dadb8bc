"""Which version added each item.

A job reads this from the versions, so it holds whichever route changed a list. A reader works out for itself the
versions that the job has not reached.
"""

from collections.abc import Collection, Iterable, Iterator

from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from muhur.base.database.models import Memo
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.core.ledger import policies
from muhur.desks.screening.engine.lists.models import ListAddition
from muhur.desks.screening.engine.store import POLICY
from muhur.shared.changes import differences

MEMO = "list_additions"
MOST_READ_AHEAD = 200
"""While the job is more versions behind, as after an upgrade, older items' additions are not known."""
ITEMS_A_STATEMENT = 1000


def of(session: Session, name: str, items: Collection[str]) -> dict[str, int]:
    """For items that are on the list, the version since which each has been there."""
    if not items:
        return {}
    done, newest = copied_up_to(session), policies.in_force(session, POLICY).version
    first, wanted, found = max(done, newest - MOST_READ_AHEAD), set(items), dict[str, int]()
    if first == done:
        stored = select(ListAddition.item, ListAddition.version).filter_by(list_name=name)
        for some in in_parts(wanted):
            found |= {row.item: row.version for row in session.execute(stored.where(ListAddition.item.in_(some)))}
    for number in range(first + 1, newest + 1):
        for _, _, come in _changes(session, number, name):
            found |= dict.fromkeys(wanted.intersection(come), number)
    return found


def in_parts(items: Iterable[str]) -> Iterator[list[str]]:
    """A whole policy can bring an item with a NUL, which PostgreSQL cannot store and no event can have."""
    kept = [item for item in items if "\0" not in item]
    return (kept[first : first + ITEMS_A_STATEMENT] for first in range(0, len(kept), ITEMS_A_STATEMENT))


def copied_up_to(session: Session) -> int:
    """The first version has no lists."""
    memo = session.scalar(select(Memo.value).filter_by(name=MEMO))
    return int(memo["version"]) if memo else 1


def due(_platform: Platform, session: Session) -> list[int]:
    done = copied_up_to(session)
    return [done + 1] if done < policies.in_force(session, POLICY).version else []


def copy(platform: Platform, first: int) -> None:
    with platform.db.read() as session:
        newest = policies.in_force(session, POLICY).version
    for number in range(first, newest + 1):
        if not _copy_version(platform, number):
            return


def _copy_version(platform: Platform, number: int) -> bool:
    """In short writes, each of which can be made twice. False if another run has got further."""
    with platform.db.read() as session:
        steps = [
            (name, some, are_added)
            for name, gone, come in _changes(session, number)
            for items, are_added in ((gone, False), (come, True))
            for some in in_parts(set(items))
        ]
    for step in (*steps, None):
        with platform.db.write(quiet=True) as session:
            advisory_lock(session, MEMO)
            if copied_up_to(session) != number - 1:
                return False
            if step is None:
                session.merge(Memo(name=MEMO, value={"version": number}))
                continue
            name, some, are_added = step
            session.execute(delete(ListAddition).filter_by(list_name=name).where(ListAddition.item.in_(some)))
            if are_added:
                rows = [{"list_name": name, "item": item, "version": number} for item in some]
                session.connection().execute(insert(ListAddition), rows)
    return True


def _changes(session: Session, number: int, only: str | None = None) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each list that a version changed, with the items that went and those that came."""
    before, after = (policies.version(session, POLICY, each).body["lists"] for each in (number - 1, number))
    for name in [only] if only else before | after:
        if (old := before.get(name, [])) is not (new := after.get(name, [])) and old != new:
            yield name, *differences.items_between(old, new)
