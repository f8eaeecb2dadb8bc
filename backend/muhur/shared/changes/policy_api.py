from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import select

from muhur.base.database.paging import newest_first
from muhur.core.access.guards import AdminKey, AnalystKey, PersonReaderKey
from muhur.core.ledger import policies
from muhur.core.ledger.models import Policy
from muhur.core.web.context import Cursor, Limit, PlatformOf
from muhur.core.web.schemas import Body, Listing, View
from muhur.shared.changes import answers, differences, writing
from muhur.shared.changes.differences import Difference

router = APIRouter(prefix="/policies", tags=["policies"])


class VersionView(View):
    name: str
    version: int
    hash: str
    by: str
    created_at: datetime


class PolicyView(VersionView):
    body: dict[str, Any]
    judge: str | None = Field(description="The newest judge of this name when the version was published.")


class ComparedView(PolicyView):
    difference: list[Difference]


class Rollback(Body):
    version: int = Field(ge=1, lt=2**31)


@router.get("/{name}")
def get_policy(platform: PlatformOf, _key: PersonReaderKey, name: str) -> PolicyView:
    """The version of a policy that is in force, with all its settings."""
    policies.model_of(platform, name)
    with platform.db.read() as session:
        return PolicyView.model_validate(policies.in_force(session, name))


@router.put("/{name}", response_model=PolicyView, responses=answers.MAY_WAIT)
def publish_policy(platform: PlatformOf, key: AdminKey, name: str, body: dict[str, Any]) -> PolicyView | Response:
    """Publish the next version. A setting that is left out takes its default. A repeat makes no new version."""
    return _submit(platform, key, name, answers.checked(platform, name, body))


@router.get("/{name}/versions")
def list_versions(
    platform: PlatformOf, _key: PersonReaderKey, name: str, cursor: Cursor = None, limit: Limit = 50
) -> Listing[VersionView]:
    """A policy's versions, newest first, without their settings."""
    policies.model_of(platform, name)
    with platform.db.read() as session:
        page = newest_first(session, Policy, select(Policy).filter_by(name=name), cursor, limit)
        return Listing(items=[VersionView.model_validate(each) for each in page.items], next=page.next)


@router.get("/{name}/versions/{version}")
def get_version(
    platform: PlatformOf,
    _key: PersonReaderKey,
    name: str,
    version: Annotated[int, Path(ge=1, lt=2**31)],
    against: Annotated[int | None, Query(ge=1, lt=2**31, description="By default the version before.")] = None,
) -> ComparedView:
    """One version of a policy, with how it differs from the version before, or from `against`."""
    policies.model_of(platform, name)
    with platform.db.read() as session:
        policy, other = (policies.version(session, name, each) for each in (version, against or max(version - 1, 1)))
        difference = differences.between(other.body, policy.body)
        return ComparedView(**dict(PolicyView.model_validate(policy)), difference=difference)


@router.post("/{name}/rollback", response_model=PolicyView, responses=answers.MAY_WAIT)
def roll_back(platform: PlatformOf, key: AnalystKey, name: str, to: Rollback) -> PolicyView | Response:
    """Publish an earlier version again, as the next one. An analyst may do so for the policies that analysts edit."""
    model = policies.model_of(platform, name)
    with platform.db.read() as session:
        earlier = model.model_validate(policies.version(session, name, to.version).body)
    return _submit(platform, key, name, earlier)


def _submit(platform: PlatformOf, key: AdminKey, name: str, policy: BaseModel) -> PolicyView | Response:
    if waiting := writing.submit(platform, key, name, lambda _session: policy):
        return answers.waits(platform, waiting)
    with platform.db.read() as session:
        return PolicyView.model_validate(policies.in_force(session, name))
