from typing import Any

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import select

from muhur.base.database.paging import newest_first
from muhur.base.database.queries import find
from muhur.core.access.guards import AnalystKey, NotAllowed
from muhur.core.web.context import Cursor, Id, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing
from muhur.shared.changes import answers, replacing, service, writing
from muhur.shared.changes.access import PolicyReaderKey
from muhur.shared.changes.answers import ChangeView
from muhur.shared.changes.models import Change, ChangeState

router = APIRouter(prefix="/changes", tags=["changes"])


class Draft(Body):
    policy: str
    body: dict[str, Any]
    replaces: int | None = Field(
        default=None, ge=1, lt=2**63, description="An open change that this one corrects. It is dropped."
    )


class Reason(Body):
    note: str | None = None


@router.get("")
def list_changes(
    platform: PlatformOf,
    _key: PolicyReaderKey,
    state: ChangeState | None = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Listing[ChangeView]:
    """The drafts and changes of every policy, newest first, each with what it would alter."""
    with platform.db.read() as session:
        query = select(Change).filter_by(state=state) if state else select(Change)
        page = newest_first(session, Change, query, cursor, limit)
        return Listing(items=[ChangeView.of(session, change) for change in page.items], next=page.next)


@router.post("", status_code=201)
def add_draft(platform: PlatformOf, key: AnalystKey, new: Draft) -> ChangeView:
    """Keep a whole policy as a draft. It gets a backtest, and is not in force. Each call makes a new draft."""
    policy = answers.checked(platform, new.policy, new.body)
    with writing.edited(platform, new.policy, lambda _session: policy) as (session, drafted):
        if new.replaces and not service.may_drop(platform, key, find(session, Change, new.replaces)):
            raise NotAllowed
        change = replacing.draft(platform, session, key, new.policy, drafted, new.replaces)
    return answers.shown(platform, change)


@router.get("/{change_id}")
def get_change(platform: PlatformOf, _key: PolicyReaderKey, change_id: Id) -> ChangeView:
    """One change: what it alters, and who drafted, proposed and closed it."""
    with platform.db.read() as session:
        return ChangeView.of(session, find(session, Change, change_id))


@router.post("/{change_id}/propose")
def propose_change(platform: PlatformOf, key: AnalystKey, change_id: Id) -> ChangeView:
    """Ask for a draft to be approved. A repeat changes nothing."""
    with platform.db.write() as session:
        change = service.propose(session, key, change_id)
    return answers.shown(platform, change)


@router.post("/{change_id}/approve")
def approve_change(platform: PlatformOf, key: AnalystKey, change_id: Id) -> ChangeView:
    """Put a change in force. Under four eyes, someone else must have proposed it. 409 if it is closed already."""
    return answers.shown(platform, writing.approve(platform, key, change_id))


@router.post("/{change_id}/drop")
def drop_change(platform: PlatformOf, key: AnalystKey, change_id: Id, reason: Reason | None = None) -> ChangeView:
    """Close a draft or a waiting change without putting it in force. 409 if it is closed already."""
    with platform.db.write() as session:
        change = service.drop(platform, session, key, change_id, reason.note if reason else None)
    return answers.shown(platform, change)
