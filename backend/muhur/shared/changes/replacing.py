"""An edit of an open change takes its place, so that nobody can approve what was corrected."""

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger.policies import Successor
from muhur.shared.changes import service
from muhur.shared.changes.differences import Difference
from muhur.shared.changes.models import OPEN, Change, ChangeState

COMPARED_CHANGES = 10


class AppliedMeanwhile(Refusal):
    status = 409
    message = N_(
        "Change #%(change)s was put in force before your edit, so nothing was saved. Edit what is in force now."
    )


def editable(session: Session, name: str, change_id: int, *, lock: bool = False) -> Change:
    """The change that an edit starts from, or the reason why it is too late."""
    change = find(session, Change, change_id, lock=lock)
    if change.policy != name:
        raise NotFound
    if change.replaced_by:
        raise service.Replaced(change=change.id, newer=change.replaced_by)
    if change.state == ChangeState.APPLIED:
        raise AppliedMeanwhile(change=change.id)
    return change


def may_replace(platform: Platform, actor: Actor, change: Change) -> bool:
    return change.state in OPEN and service.may_drop(platform, actor, change)


def draft(
    platform: Platform, session: Session, actor: Actor, name: str, policy: BaseModel | Successor, earlier_id: int | None
) -> Change:
    """As `service.draft`, in place of an earlier change."""
    new = service.draft(session, actor, name, policy)
    _replace(platform, session, actor, name, earlier_id, new)
    return new


def submit(
    platform: Platform, session: Session, actor: Actor, name: str, policy: BaseModel | Successor, earlier_id: int | None
) -> Change | None:
    """As `service.submit`, in place of an earlier change."""
    waiting = service.submit(platform, session, actor, name, policy)
    _replace(platform, session, actor, name, earlier_id, waiting)
    return waiting


def newer_rivals(session: Session, change: Change, difference: list[Difference]) -> list[Change]:
    """Those of the latest waiting changes that came after this one, and set one of its rules or settings too."""
    if change.state not in OPEN or not (own := _parts(difference)):
        return []
    newer = select(Change).filter_by(state=ChangeState.WAITING, policy=change.policy).where(Change.id > change.id)
    latest = session.scalars(newer.order_by(Change.id.desc()).limit(COMPARED_CHANGES)).all()
    return [other for other in latest if own & _parts(service.difference(session, other))]


def _parts(difference: list[Difference]) -> set[str]:
    """Changes of one list do not compete, and every change brings the newest judge."""
    return {f"{each.kind}:{each.name}" for each in difference if each.kind != "list"} - {"setting:judge"}


def _replace(
    platform: Platform, session: Session, actor: Actor, name: str, earlier_id: int | None, new: Change | None
) -> None:
    earlier = editable(session, name, earlier_id, lock=True) if earlier_id else None
    if earlier and earlier is not new and may_replace(platform, actor, earlier):
        service.drop(platform, session, actor, earlier.id).replaced_by = new.id if new else None
