"""The citizen's pages."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import File, Request, Response, UploadFile
from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from muhur.base.database.paging import newest_first
from muhur.base.platform import Platform
from muhur.core.access.guards import SignedInCitizen
from muhur.core.chain import copy, outbox
from muhur.core.ledger import decisions
from muhur.core.ledger.models import LedgerEntry
from muhur.core.people.models import Person
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, Skip, page_router
from muhur.core.web.decision_views import details
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits import service as deposits
from muhur.desks.water.homes import history
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Meter
from muhur.desks.water.readings import drops, listing, scoring, service
from muhur.desks.water.readings.models import Drop, Reading, ReadingState
from muhur.shared.accounts.signing import SigningOf
from muhur.shared.messages.models import Notification

router = page_router("/me/readings")


@router.get("")
def own_readings(request: Request, platform: PlatformOf, citizen: SignedInCitizen, cursor: Skip = 0) -> Response:
    with platform.db.read() as session:
        page = listing.page(session, Meter.person_id == citizen.id, skip=cursor)
        return render(request, "readings/own.html", page=page, meter=homes.active_meter(session, citizen.id))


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
        service.give_figure(platform, session, reading, m3, ask_first=True)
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
        drops.confirm(platform, session, service.locked(session, reading_id, citizen.id), message, signature)
    return redirect(request, reading.page)


@router.post("/{reading_id}/drop/decline")
def decline_drop(request: Request, platform: PlatformOf, citizen: SignedInCitizen, reading_id: Id) -> Response:
    with platform.db.write() as session:
        reading = service.locked(session, reading_id, citizen.id)
        drops.decline(platform, session, reading)
    return redirect(request, reading.page)


def reading_details(session: Session, reading: Reading) -> dict[str, Any]:
    """Only a reading's first decision can have ordered a hold."""
    is_about_it = LedgerEntry.facts["value"]["bill"].as_integer() == reading.id
    first = session.scalar(decisions.matching(reading.person_id, scoring.KIND).join(LedgerEntry).where(is_about_it))
    actions = outbox.of_decision(session, first.id) if first else []
    logs = (copy.log_in(session, action.transaction_hash, "FraudEvidenceSubmitted") for action in actions)
    hold = next((log for log in logs if log and log.arguments["held"]), None)
    figure = reading.read_m3 if reading.claimed_m3 is None else reading.claimed_m3
    before = history.latest(session, reading.meter, reading.read_at - datetime.resolution)
    return {
        **details(session, reading.decision),
        "actions": actions,
        "reading": reading,
        "first_decision": first,
        "previous": before,
        "is_lower": figure is not None and service.runs_backwards(session, reading, figure),
        "is_superseded": service.is_superseded(session, reading),
        "held": hold.arguments["held"] if hold else None,
        "hold_ended": deposits.ending_of(session, hold, reading.person.wallet) if hold else None,
        "leak": session.scalar(select(Notification).filter_by(key=f"leak:{reading.id}")),
    }


def next_steps(_platform: Platform, session: Session, person: Person) -> dict[str, Any]:
    is_asked = Reading.drop.in_([Drop.ASKED, Drop.UNANSWERED]) & (Reading.state == ReadingState.COUNTED)
    waiting = service.matching(person_id=person.id).where(or_(Reading.state == ReadingState.CONFIRM, is_asked))
    return {
        "meter": homes.active_meter(session, person.id),
        "left": homes.left_meter(session, person.id),
        "waiting": newest_first(session, Reading, waiting, None, limit=3).items,
        "latest": listing.page(session, Meter.person_id == person.id, limit=1).items,
    }
