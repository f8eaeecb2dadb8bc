"""Staff's pages for drop-off points and their sheets of codes."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request, Response

from muhur.base.database.queries import find
from muhur.base.refusals import N_
from muhur.base.roles import Actor, Role
from muhur.base.stale_pages import ChangedMeanwhile, is_stale
from muhur.core.access.guards import staff_with
from muhur.core.web.context import Field, Id, IdFilter, PlatformOf, origin, page_router
from muhur.core.web.protection import LOOPBACK_NAMES
from muhur.core.web.rendering import redirect
from muhur.desks.recycling import codes, points
from muhur.desks.recycling.models import Point
from muhur.desks.recycling.views import show

router = page_router("/staff/points")

PAGE = "/app/staff/points"
POINT_KEEPERS = (Role.CLERK, Role.APPROVER)

PointKeeper = Annotated[Actor, Depends(staff_with(*POINT_KEEPERS))]


@router.get("")
def point_list(request: Request, platform: PlatformOf, _staff: PointKeeper) -> Response:
    with platform.db.read() as session:
        return show(request, "points", points=points.every(session))


@router.post("")
def create_point(
    request: Request, platform: PlatformOf, staff: PointKeeper, name: Field = "", address: Field = "", count: Field = ""
) -> Response:
    with platform.db.write() as session:
        point = points.create(session, staff, name, address, count)
    return redirect(request, f"{PAGE}/{point.id}")


@router.get("/{point_id}")
def point_page(request: Request, platform: PlatformOf, _staff: PointKeeper, point_id: Id) -> Response:
    with platform.db.read() as session:
        return show(request, "point", point=find(session, Point, point_id))


@router.get("/{point_id}/sheet")
def sheet(request: Request, platform: PlatformOf, _staff: PointKeeper, point_id: Id) -> Response:
    address = origin(request)
    with platform.db.read() as session:
        point = find(session, Point, point_id)
        texts = {code.id: codes.text_of(session, code.id) for code in point.valid_codes}
    cards = [(number, text, codes.picture(address, text)) for number, text in texts.items()]
    return show(request, "sheet", point=point, cards=cards, is_private=urlsplit(address).hostname in LOOPBACK_NAMES)


@router.post("/{point_id}/name")
def rename_point(
    request: Request,
    platform: PlatformOf,
    staff: PointKeeper,
    point_id: Id,
    name: Field = "",
    address: Field = "",
    seen: Field = "",
) -> Response:
    with platform.db.write() as session:
        point = find(session, Point, point_id, lock=True)
        if is_stale(seen, point.name, point.address):
            change = N_("Someone has changed this point to: %(name)s, %(address)s.")
            raise ChangedMeanwhile(change, name=point.name, address=point.address or "-")
        points.rename(session, staff, point, name, address)
    return redirect(request, f"{PAGE}/{point_id}")


@router.post("/{point_id}/codes")
def issue_codes(
    request: Request, platform: PlatformOf, staff: PointKeeper, point_id: Id, count: Field = ""
) -> Response:
    with platform.db.write() as session:
        points.issue(session, staff, find(session, Point, point_id, lock=True), count)
    return redirect(request, f"{PAGE}/{point_id}")


@router.post("/{point_id}/revoke")
def revoke_codes(
    request: Request, platform: PlatformOf, staff: PointKeeper, point_id: Id, code: IdFilter = None, seen: Field = ""
) -> Response:
    with platform.db.write() as session:
        point = find(session, Point, point_id, lock=True)
        if is_stale(seen, len(point.codes)):
            raise ChangedMeanwhile(N_("Someone has issued new codes for this point."))
        points.revoke(session, staff, point, code)
    return redirect(request, f"{PAGE}/{point_id}")
