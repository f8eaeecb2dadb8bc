"""Changing a policy: at once, as a draft, or under four eyes once another person has approved."""

from pydantic import BaseModel, ValidationError
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import advisory_lock, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.access import oidc_accounts
from muhur.core.access.guards import NotAllowed
from muhur.core.ledger import decisions, policies, policy_drafts
from muhur.core.ledger.policies import Successor
from muhur.shared.changes import differences
from muhur.shared.changes.differences import Difference, Overtaken
from muhur.shared.changes.models import OPEN, Change, ChangeState

MAX_NOTE = 1000


class AlreadyClosed(Refusal):
    status = 409
    message = N_("This change is already in force, or was dropped.")


class Replaced(AlreadyClosed):
    message = N_("Change #%(change)s was edited, and change #%(newer)s has replaced it. Look at that one instead.")

    @property
    def code(self) -> str:
        return AlreadyClosed().code


class NotProposed(Refusal):
    status = 409
    message = N_("This is still a draft. One person asks for approval, and another gives it.")


class OwnChange(Refusal):
    status = 403
    message = N_("You wrote this change or asked for it, so another person has to approve it.")


class MaybeOwnChange(Refusal):
    status = 403
    message = N_(
        "Your account and the author's could be one person's, since one of them was made by a company sign-in. Link "
        "both to the company, or have an admin confirm on that account's page that its owner has no other."
    )


class NoLongerFits(Refusal):
    status = 409
    message = N_("This change does not fit what is in force now: %(cause)s")


def may_change(platform: Platform, actor: Actor, name: str) -> bool:
    return actor.has(policies.kind_of(platform, name).changed_by)


def may_drop(platform: Platform, actor: Actor, change: Change) -> bool:
    return may_change(platform, actor, change.policy) or actor.id in (change.drafted_by, change.proposed_by)


def submit(
    platform: Platform, session: Session, actor: Actor, name: str, policy: BaseModel | Successor
) -> Change | None:
    """Put a policy in force. Under four eyes, return the change that waits instead."""
    if not may_change(platform, actor, name):
        raise NotAllowed
    if not platform.settings.four_eyes:
        policies.publish(session, name, policy, actor.id)
        return None
    advisory_lock(session, f"policy:{name}")
    new = policies.ready(session, name, policy)
    if new.changes_nothing:
        return None
    own = select(Change).filter_by(
        state=ChangeState.WAITING, policy=name, base_version=new.base.version, proposed_by=actor.id
    )
    earlier = next((change for change in session.scalars(own) if change.body == new.body), None)
    return earlier or propose(session, actor, draft(session, actor, name, new).id)


def draft(session: Session, actor: Actor | None, name: str, policy: BaseModel | Successor) -> Change:
    """Save a draft. `policy` must have been made from the version in force."""
    columns = policy_drafts.columns(policies.ready(session, name, policy))
    change = Change(**columns, state=ChangeState.DRAFT, drafted_by=actor and actor.id)
    session.add(change)
    session.flush()
    return change


def propose(session: Session, actor: Actor, change_id: int) -> Change:
    change = _open(session, change_id)
    if change.state == ChangeState.DRAFT:
        change.state, change.proposed_by = ChangeState.WAITING, actor.id
    return change


def approvable(platform: Platform, session: Session, actor: Actor, change: Change) -> BaseModel:
    """The policy that this person's approval would put in force. What others have changed since is kept."""
    _check_approver(platform, session, actor, change)
    return as_of_now(platform, session, change)


def approve(platform: Platform, session: Session, actor: Actor, change_id: int, new: Successor) -> Change:
    """Put a change in force. `new` is made from what `approvable` gave."""
    change = find(session, Change, change_id, lock=True)
    _check_approver(platform, session, actor, change)
    name = change.policy
    published = policies.publish(session, name, new, change.proposed_by or actor.id)
    _close(change, actor, ChangeState.APPLIED)
    change.version = published.version
    if change.proposed_by not in (None, actor.id):
        facts = {"change": change.id, "proposed_by": change.proposed_by, "by": actor.id}
        decisions.append(session, "change.approved", name, {"version": published.version}, facts)
    return change


def drop(platform: Platform, session: Session, actor: Actor, change_id: int, note: str | None = None) -> Change:
    change = _open(session, change_id)
    if not may_drop(platform, actor, change):
        raise NotAllowed
    _close(change, actor, ChangeState.DROPPED)
    change.note = typed.optional_text(note, "note", MAX_NOTE)
    return change


def as_of_now(platform: Platform, session: Session, change: Change) -> BaseModel:
    """The policy that approving it would put in force."""
    base = policies.version(session, change.policy, change.base_version)
    return carried_over(platform, session, change.policy, base.body, change.body)


def carried_over(
    platform: Platform, session: Session, name: str, base: differences.Json, changed: differences.Json
) -> BaseModel:
    body = differences.carried_over(base, changed, policies.in_force(session, name).body)
    try:
        return policies.model_of(platform, name).model_validate(body)
    except ValidationError as error:
        raise NoLongerFits(cause=error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def difference(session: Session, change: Change) -> list[Difference]:
    """What the change does: to the version in force while it is open and still applies, or else to its base version."""
    before, after = policies.version(session, change.policy, change.base_version).body, change.body
    if change.state in OPEN:
        current = policies.in_force(session, change.policy)
        judge = Difference(kind="setting", name="judge", before=current.judge, after=current.newest_judge)
        try:
            settings = differences.between(current.body, differences.carried_over(before, after, current.body))
            return settings if current.has_newest_judge else [*settings, judge]
        except Overtaken:
            pass
    return differences.between(before, after)


def count_waiting(session: Session) -> int:
    return session.scalars(select(func.count()).where(Change.state == ChangeState.WAITING)).one()


def last_id(session: Session) -> int:
    return session.scalar(select(func.max(Change.id))) or 0


def _check_approver(platform: Platform, session: Session, actor: Actor, change: Change) -> None:
    _check_open(change)
    if not may_change(platform, actor, change.policy):
        raise NotAllowed
    if platform.settings.four_eyes and change.proposed_by is None:
        raise NotProposed
    if platform.settings.four_eyes and actor.id in (change.drafted_by, change.proposed_by):
        raise OwnChange
    authors = (change.drafted_by, change.proposed_by) if platform.settings.four_eyes else ()
    if any(oidc_accounts.may_be_one_person(session, actor, author) for author in authors):
        raise MaybeOwnChange


def _open(session: Session, change_id: int) -> Change:
    change = find(session, Change, change_id, lock=True)
    _check_open(change)
    return change


def _check_open(change: Change) -> None:
    if change.replaced_by:
        raise Replaced(change=change.id, newer=change.replaced_by)
    if change.state not in OPEN:
        raise AlreadyClosed


def _close(change: Change, actor: Actor, state: ChangeState) -> None:
    change.state, change.closed_by, change.closed_at = state, actor.id, clock.now()
