"""The admin's page for API keys."""

from typing import Annotated

from fastapi import Form, Request, Response

from muhur.base import typed
from muhur.base.roles import Role
from muhur.core.access import keys, scopes
from muhur.core.access.guards import Admin
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render, show

router = page_router("/staff/keys")

PAGE = "/app/staff/keys"


@router.get("")
def key_list(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    with platform.db.read() as session:
        return render(request, "access/keys.html", keys=keys.every(session))


@router.get("/new")
def new_key_page(request: Request, platform: PlatformOf, _admin: Admin) -> Response:
    return render(request, "access/new_key.html", areas=scopes.areas(platform))


@router.post("/new")
def issue_key(
    request: Request,
    platform: PlatformOf,
    admin: Admin,
    name: Field = "",
    role: Field = "",
    wanted: Annotated[list[str] | None, Form(alias="scopes")] = None,
) -> Response:
    name, chosen = typed.text(name, "name"), typed.choice(role, "role", Role)
    with platform.db.write() as session:
        _, secret = keys.issue(platform, session, admin, chosen, name, filter(None, wanted or ()))
    return show(request, "access/issued_key.html", secret=secret)


@router.post("/{key_id}/revoke")
def revoke_key(request: Request, platform: PlatformOf, admin: Admin, key_id: Id) -> Response:
    with platform.db.write() as session:
        keys.revoke(session, admin, key_id)
    return redirect(request, PAGE)
