"""What routes that change a policy take and give."""

from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.core.ledger import policies
from muhur.core.web.rendering import redirect
from muhur.shared.changes import service
from muhur.shared.changes.differences import Difference
from muhur.shared.changes.models import Change, ChangeState


class ChangeView(BaseModel):
    change_id: int
    policy: str
    state: ChangeState
    base_version: int
    version: int | None = Field(description="The one that it became.")
    difference: list[Difference]
    drafted_by: str | None = Field(description="Null for a suggestion.")
    proposed_by: str | None
    closed_by: str | None
    note: str | None
    replaced_by: int | None = Field(description="The change that an edit of this one made. This one is then dropped.")
    created_at: datetime

    @classmethod
    def of(cls, session: Session, change: Change) -> "ChangeView":
        own = {name: getattr(change, name) for name in cls.model_fields if hasattr(change, name)}
        return cls(change_id=change.id, difference=service.difference(session, change), **own)


MAY_WAIT: dict[int | str, dict[str, Any]] = {
    202: {"model": ChangeView, "description": "Under four eyes: nothing is in force until another person approves."}
}


def checked(platform: Platform, name: str, body: dict[str, Any]) -> BaseModel:
    try:
        return policies.model_of(platform, name).model_validate(body)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None


def shown(platform: Platform, change: Change) -> ChangeView:
    """For a change that is committed. Comparing large policies takes too long for a write transaction."""
    with platform.db.read() as session:
        return ChangeView.of(session, find(session, Change, change.id))


def waits(platform: Platform, change: Change, **more: Any) -> Response:
    body = shown(platform, change).model_dump(mode="json") | more
    return JSONResponse(body, 202, {"Location": f"/changes/{change.id}"})


def onward(request: Request, change: Change | None, otherwise: str = "") -> Response:
    """Redirect after a form: to the change's page if a change was made, or else to `otherwise`."""
    return redirect(request, f"/app/staff/changes/{change.id}" if change else otherwise)
