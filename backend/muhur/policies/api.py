from datetime import datetime
from typing import Any

from fastapi import APIRouter
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from muhur.auth.guards import AdminKey
from muhur.people.access import ReaderKey
from muhur.policies import service
from muhur.refusals import NotFound
from muhur.web.context import PlatformOf
from muhur.web.schemas import View

router = APIRouter(prefix="/policies", tags=["policies"])


class PolicyView(View):
    name: str
    version: int
    hash: str
    body: dict[str, Any]
    created_at: datetime


@router.get("/{name}")
def get_policy(platform: PlatformOf, _key: ReaderKey, name: str) -> PolicyView:
    """The version in force."""
    _model(platform, name)
    with platform.db.read() as session:
        return PolicyView.model_validate(service.in_force(session, name))


@router.put("/{name}")
def publish_policy(platform: PlatformOf, key: AdminKey, name: str, body: dict[str, Any]) -> PolicyView:
    """Publish the next version. A setting that is left out takes its default."""
    try:
        rules = _model(platform, name).model_validate(body)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
    with platform.db.write() as session:
        return PolicyView.model_validate(service.publish(session, name, rules, key.id))


def _model(platform: PlatformOf, name: str) -> type[BaseModel]:
    for feature in platform.features:
        if name in feature.policies:
            return feature.policies[name]
    raise NotFound
