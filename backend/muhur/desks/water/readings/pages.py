"""The citizen's pages."""

from typing import Annotated, Any

from fastapi import File, Request, Response, UploadFile
from sqlalchemy import or_
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.platform import Platform
from muhur.core.access.guards import SignedInCitizen
from muhur.core.chain import copy
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Cursor, Field, Id, PlatformOf, page_router
from muhur.core.web.decision_views import details
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.readings import drops, service
from muhur.desks.water.readings.models import Drop, Reading, ReadingState
from muhur.shared.accounts.signing import SigningOf

router = page_router("/me/readings")


@router.get("")
def own_readings(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Cursor = None) -> Response:
    with platform.db.read() as session:
        page = newest_first(session, Reading, service.matching(person_id=citizen.id), cursor)
        return render(request, "readings/own.html", page=page)


@router.get("/new")
def photo_form(request: Request, platform: PlatformOf, citizen: SignedInCitizen) -> Response:
    with platform.db.read() as session:
        return render(request, "readings/new.html", meter=homes.required_meter(session, citizen.id))


@router.post("")
def send_photo(
    request: Request,
    platform: PlatformOf,
    citizen: SignedInCitizen,
    photo: Annotated[UploadFile | str | None, File()] = None,
    position: Field = "",
) -> Response:
    upload = service.take_in(platform, photos.uploaded(photo), position_attached=service.is_position(position))
    with platform.db.write() as session:
        reading = service.submit(session, citizen.id, upload)
    return redirect(request, reading.page)


@router.get("/{reading_id}")
def reading_page(request: Request, platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id) -> Response:
    with platform.db.read() as session:
        reading = service.own(session, reading_id, citizen.id)
        deposit = deposits.of(session, citizen.wallet)
        return render(request, "readings/reading.html", deposit=deposit, **reading_details(session, reading))


@router.get("/{reading_id}/crop")
def crop(platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, service.own(session, reading_id, citizen.id).crop)


@router.get("/{reading_id}/photo")
def preview(platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, service.own(session, reading_id, citizen.id).preview)


@router.post("/{reading_id}/figure")
def give_figure(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id, m3: Field = ""
) -> Response:
    with platform.db.write() as session:
        reading = service.locked(session, reading_id, citizen.id)
        service.give_figure(session, reading, m3)
    return redirect(request, reading.page)


@router.post("/{reading_id}/drop/confirm")
def confirm_drop(
    request: Request, platform: PlatformOf, citizen: SignedInCitizen, signing: SigningOf, reading_id: Id
) -> Response:
    with platform.db.write(quiet=True) as session:
        reading = service.locked(session, reading_id, citizen.id)
        if signing.has_answer and reading.drop == Drop.CONFIRMED:
            return redirect(request, reading.page)
        message = (drops.asked if signing.has_answer else drops.ask_to_sign)(session, platform.chain, reading)
    signature = signing.sign_typed(citizen.wallet, message, back=reading.page)
    with platform.db.write() as session:
        drops.confirm(session, platform.chain, service.locked(session, reading_id, citizen.id), message, signature)
    return redirect(request, reading.page)


@router.post("/{reading_id}/drop/decline")
def decline_drop(request: Request, platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id) -> Response:
    with platform.db.write() as session:
        reading = service.locked(session, reading_id, citizen.id)
        drops.decline(session, reading)
    return redirect(request, reading.page)


def reading_details(session: Session, reading: Reading) -> dict[str, Any]:
    shown = details(session, reading.decision)
    evidence = [copy.log_in(session, action.transaction_hash, "FraudEvidenceSubmitted") for action in shown["actions"]]
    return {
        **shown,
        "reading": reading,
        "previous": history.latest(session, reading.meter, reading.created_at) if reading.index_id is None else None,
        "held": next((log.arguments["held"] for log in evidence if log), None),
    }


def next_steps(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    own = service.matching(person_id=person.id)
    waiting = own.where(or_(Reading.state == ReadingState.CONFIRM, Reading.drop.in_([Drop.ASKED, Drop.UNANSWERED])))
    return {
        "meter": homes.active_meter(session, person.id),
        "waiting": newest_first(session, Reading, waiting, None, limit=3).items,
        "latest": newest_first(session, Reading, own, None, limit=1).items,
    }
