"""The admin's page for API keys."""

from typing import Annotated, Any

from fastapi import Form, Request, Response
from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.roles import Role
from muhur.core.access import keys, new_secrets, scopes, service
from muhur.core.access.guards import Admin
from muhur.core.access.models import ApiKey
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render

router = page_router("/staff/keys")

PAGE = "/app/staff/keys"


@router.get("")
def key_list(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        return render(request, "access/keys.html", keys=keys.every(session), **_shown(request, session))


@router.get("/new")
def new_key_page(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        return render(request, "access/new_key.html", areas=scopes.areas(platform), **_shown(request, session))


@router.post("/new")
def issue_key(
    request: Request,
    platform: PlatformOf,
    admin: Admin,
    name: Field = "",
    role: Field = "",
    wanted: Annotated[list[str] | None, Form(alias="scopes")] = None,
) -> Response:
    """The same form, sent again, leads to the key that it has already issued."""
    name, chosen = typed.text(name, "name"), typed.choice(role, "role", Role)
    limits = scopes.checked(platform, filter(None, wanted or ()))
    with platform.db.write() as session:
        unsaved = _unsaved(request, session, lock=True)
        if (twin := keys.twin(session, admin, chosen, name, limits)) is None:
            secret = service.key_secret(new_secrets.make(request, session, _label(name, chosen, limits)))
            keys.issue(platform, session, admin, chosen, name, limits, secret)
        elif twin not in unsaved:
            raise keys.AlreadyIssued(key=twin.actor.id, issued_time=int(twin.created_at.timestamp()))
    return redirect(request, PAGE)


@router.post("/{key_id}/saved")
def hide_key(request: Request, platform: PlatformOf, _admin: Admin, key_id: Id) -> Response:
    with platform.db.write(quiet=True) as session:
        for key in _unsaved(request, session):
            if key.id == key_id:
                new_secrets.forget(request, session, _label(key.name, key.role, key.scopes or []))
    return redirect(request, PAGE)


@router.post("/{key_id}/revoke")
def revoke_key(request: Request, platform: PlatformOf, admin: Admin, key_id: Id) -> Response:
    with platform.db.write() as session:
        keys.revoke(session, admin, key_id)
    return redirect(request, PAGE)


def _label(name: str, role: str, limits: list[str]) -> str:
    return " ".join(["key", role, ",".join(limits), name])


def _unsaved(request: Request, session: Session, *, lock: bool = False) -> dict[ApiKey, str]:
    secrets = map(service.key_secret, new_secrets.unsaved(request, session, lock=lock).values())
    return {key: secret for secret in secrets if (key := keys.live_with(session, secret))}


def _shown(request: Request, session: Session) -> dict[str, Any]:
    return {"unsaved": _unsaved(request, session), "minutes": new_secrets.SHOWN_MINUTES}
