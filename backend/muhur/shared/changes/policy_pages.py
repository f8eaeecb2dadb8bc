"""Every policy's history, a comparison of two versions, and going back to an earlier one."""

from typing import Annotated, Any

from fastapi import Form, Query, Request, Response
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.core.access.guards import Analyst
from muhur.core.ledger import policies
from muhur.core.ledger.models import Policy
from muhur.core.web.context import Cursor, PlatformOf, SeenVersion, page_router
from muhur.core.web.rendering import phrasing, render
from muhur.shared.changes import answers, differences, service, writing
from muhur.shared.changes.access import PolicyReader
from muhur.shared.changes.models import Change, ChangeState
from muhur.shared.changes.showing import Showing

HOME = "/app/staff/policies"

router = page_router("/staff/policies")

Version = Annotated[int, Query(ge=1, lt=2**31)]
SentVersion = Annotated[int, Form(ge=1, lt=2**31)]


@router.get("")
def policy_list(request: Request, platform: PlatformOf, _staff: PolicyReader) -> Response:
    with platform.db.read() as session:
        found = [policies.in_force(session, name) for name in platform.policies]
        return render(request, "changes/policies.html", policies=found, show=Showing(session, phrasing(request)))


@router.get("/{name}")
def history(request: Request, platform: PlatformOf, staff: PolicyReader, name: str, cursor: Cursor = None) -> Response:
    policies.model_of(platform, name)
    with platform.db.read() as session:
        page = newest_first(session, Policy, select(Policy).filter_by(name=name), cursor, 15)
        applied = select(Change).filter_by(state=ChangeState.APPLIED, policy=name)
        applied = applied.where(Change.version.in_([policy.version for policy in page.items]))
        # Oldest first, since a version is quick to load once the one before it is.
        rows = [(each, _difference(session, name, max(each.version - 1, 1), each.version)) for each in page.items[::-1]]
        return render(
            request,
            "changes/history.html",
            name=name,
            kind=platform.policies[name],
            page=page,
            rows=rows[::-1],
            approvals={change.version: change for change in session.scalars(applied.order_by(Change.id.desc()))},
            latest=policies.in_force(session, name).version,
            may_change=service.may_change(platform, staff, name),
            show=Showing(session, phrasing(request)),
        )


@router.get("/{name}/compare")
def compare(
    request: Request, platform: PlatformOf, _staff: PolicyReader, name: str, before: Version, after: Version
) -> Response:
    policies.model_of(platform, name)
    with platform.db.read() as session:
        difference, show = _difference(session, name, before, after), Showing(session, phrasing(request))
        context: dict[str, Any] = {
            "name": name,
            "before": before,
            "after": after,
            "latest": policies.in_force(session, name).version,
        }
        return render(request, "changes/compare.html", difference=difference, show=show, **context)


@router.post("/{name}/rollback")
def roll_back(
    request: Request, platform: PlatformOf, staff: Analyst, name: str, version: SentVersion, seen: SeenVersion = 0
) -> Response:
    model = policies.model_of(platform, name)

    def earlier(session: Session) -> BaseModel:
        if seen not in (0, latest := policies.in_force(session, name).version):
            change = N_("Version %(version)s has come since you opened the page, and would be taken back too.")
            raise ChangedMeanwhile(change, version=latest)
        return model.model_validate(policies.version(session, name, version).body)

    return answers.onward(request, writing.submit(platform, staff, name, earlier), f"{HOME}/{name}")


@router.post("/{name}/undo")
def undo(request: Request, platform: PlatformOf, staff: Analyst, name: str, version: SentVersion) -> Response:
    """Take one version's change back, and keep those after it."""
    policies.model_of(platform, name)

    def undone(session: Session) -> BaseModel:
        before, made = (policies.version(session, name, number).body for number in (version - 1, version))
        return service.carried_over(platform, session, name, made, before)

    return answers.onward(request, writing.submit(platform, staff, name, undone), f"{HOME}/{name}")


def _difference(session: Session, name: str, before: int, after: int) -> list[differences.Difference]:
    return differences.between(*(policies.version(session, name, number).body for number in (before, after)))
