"""Where the forms of a visit are sent: at once, or when the phone has a signal again."""

from collections.abc import Callable
from typing import Annotated

from fastapi import File, Request, Response, UploadFile
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect
from muhur.desks.water.fieldwork import entries
from muhur.desks.water.fieldwork.entries import EntryOf
from muhur.desks.water.inspections import evidence, misses, visits
from muhur.desks.water.inspections.models import Inspection
from muhur.desks.water.inspections.verdict_pages import PAGE, Inspector

router = page_router("/staff/visits")

Photo = Annotated[UploadFile | str | None, File()]


@router.post("/{inspection_id}/index")
def measure(
    request: Request,
    platform: PlatformOf,
    staff: Inspector,
    inspection_id: Id,
    entry: EntryOf,
    photo: Photo = None,
    m3: Field = "",
) -> Response:
    _enter_finding(platform, staff, inspection_id, entry, photo, visits.measure, m3)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/tampering")
def find_tampering(
    request: Request,
    platform: PlatformOf,
    staff: Inspector,
    inspection_id: Id,
    entry: EntryOf,
    photo: Photo = None,
    note: Field = "",
) -> Response:
    _enter_finding(platform, staff, inspection_id, entry, photo, visits.find_tampering, note)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/missed")
def miss(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, entry: EntryOf, why: Field = ""
) -> Response:
    if entries.is_new(platform, staff, inspection_id, entry):
        with platform.db.write() as session:
            if inspection := entries.locked_if_new(session, staff, inspection_id, entry):
                misses.record(platform, session, staff, inspection, why, entry)
    return redirect(request, f"{PAGE}/{inspection_id}")


def _enter_finding(
    platform: Platform,
    staff: Actor,
    inspection_id: int,
    entry: visits.Entry,
    photo: UploadFile | str | None,
    record: Callable[[Platform, Session, Inspection, evidence.Evidence, str, visits.Entry], None],
    typed: str,
) -> None:
    if entries.is_new(platform, staff, inspection_id, entry):
        seen = evidence.take_in(platform, inspection_id, photos.uploaded(photo))
        with platform.db.write() as session:
            if inspection := entries.locked_if_new(session, staff, inspection_id, entry):
                record(platform, session, inspection, seen, typed, entry)
