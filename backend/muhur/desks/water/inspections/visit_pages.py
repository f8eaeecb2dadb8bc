"""The inspector's pages, for a phone."""

from typing import Annotated

from fastapi import Depends, File, Request, Response, UploadFile

from muhur.base.database.paging import newest_first
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor, Role
from muhur.core.access.guards import staff_with, wallet_of
from muhur.core.web import photos
from muhur.core.web.context import Field, Id, PlatformOf, page_router
from muhur.core.web.rendering import redirect, render
from muhur.desks.water.deposits.service import VAULT
from muhur.desks.water.homes import service as homes
from muhur.desks.water.inspections import (
    causes,
    concerns,
    countersigning,
    proposals,
    results,
    roster,
    service,
    vault,
    verdicts,
    visits,
)
from muhur.desks.water.inspections.models import CleanReason, Inspection, InspectionState, Miss
from muhur.desks.water.inspections.timetable import Timetable
from muhur.shared.accounts import service as accounts
from muhur.shared.accounts.signing import SigningOf

router = page_router("/staff/visits")

PAGE = "/app/staff/visits"
LIST_LENGTH = 200

Inspector = Annotated[Actor, Depends(staff_with(Role.INSPECTOR))]
Photo = Annotated[UploadFile | str | None, File()]


class VisitNeeded(Refusal):
    status = 409
    message = N_("This hold cannot be returned without a visit any more. Reload the page.")


class NotOpenYet(Refusal):
    status = 409
    message = N_("This inspection is not open for you on the chain yet. Sign in a moment.")


@router.get("")
def own_visits(request: Request, platform: PlatformOf, staff: Inspector) -> Response:
    with platform.db.read() as session:
        today = Timetable.of(platform, session).today
        own = service.matching(today, inspector_id=staff.staff_id)
        planned = own.where(Inspection.state == InspectionState.OPEN).order_by(
            Inspection.visit_on, Inspection.cause.not_in(roster.FIRST), Inspection.id
        )
        done = own.where(Inspection.state.in_([InspectionState.CLEAN, InspectionState.FRAUD]))
        return render(
            request,
            "inspections/visits.html",
            today=today,
            planned=session.scalars(planned.where(Inspection.visit_on.is_not(None)).limit(LIST_LENGTH)).all(),
            done=newest_first(session, Inspection, done, None, limit=5).items,
            stages={
                signed.inspection_id: countersigning.stage(session, signed)
                for signed in countersigning.unfinished(session, staff.staff_id)
            },
            is_whitelisted=staff.wallet in vault.whitelist(session),
        )


@router.get("/{inspection_id}")
def visit_page(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        is_recording = verdicts.is_settling(session, inspection.person_id) or countersigning.is_on_its_way(
            session, inspection
        )
        if inspection.state != InspectionState.OPEN or is_recording:
            return render(
                request, "inspections/done.html", inspection=inspection, result=results.of(session, inspection)
            )
        signed = countersigning.latest(session, inspection)
        return render(
            request,
            "inspections/visit.html",
            signed=signed,
            stage=signed and countersigning.stage(session, signed),
            inspection=inspection,
            today=Timetable.of(platform, session).today,
            meter=homes.meter_to_inspect(session, inspection.person_id),
            held=vault.standing(session, inspection.person).get("held", 0),
            corrections=[] if inspection.needs_visit else concerns.corrections(session, inspection.person_id),
            finding=visits.current(session, inspection),
            refusals=visits.refusals(inspection),
            refused_visits=visits.rules(session).refused_visits,
            misses=list(Miss),
            not_the_day=visits.NotTheDay.message,
        )


@router.post("/{inspection_id}/index")
def measure(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, photo: Photo = None, m3: Field = ""
) -> Response:
    evidence = visits.take_in(platform, photos.uploaded(photo), read=True)
    with platform.db.write() as session:
        visits.measure(session, visits.own(session, inspection_id, staff, lock=True), evidence, m3)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.get("/{inspection_id}/tampering")
def tampering_form(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        return render(request, "inspections/tampering.html", inspection=visits.own(session, inspection_id, staff))


@router.post("/{inspection_id}/tampering")
def find_tampering(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, photo: Photo = None, note: Field = ""
) -> Response:
    evidence = visits.take_in(platform, photos.uploaded(photo), read=False)
    with platform.db.write() as session:
        visits.find_tampering(session, visits.own(session, inspection_id, staff, lock=True), evidence, note)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/missed")
def miss(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, why: Field = "") -> Response:
    with platform.db.write() as session:
        visits.miss(platform, session, staff, visits.own(session, inspection_id, staff, lock=True), why)
    return redirect(request, f"{PAGE}/{inspection_id}")


@router.post("/{inspection_id}/access-refused")
def find_access_refused(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.write() as session:
        visits.find_access_refused(session, visits.own(session, inspection_id, staff, lock=True))
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.post("/{inspection_id}/reason")
def state_reason(
    request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id, reason: Field = "", note: Field = ""
) -> Response:
    with platform.db.write() as session:
        visits.state_reason(session, visits.own(session, inspection_id, staff, lock=True), reason, note)
    return redirect(request, f"{PAGE}/{inspection_id}/verdict")


@router.get("/{inspection_id}/verdict")
def verdict_page(request: Request, platform: PlatformOf, staff: Inspector, inspection_id: Id) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        if inspection.state != InspectionState.OPEN or visits.current(session, inspection) is None:
            return redirect(request, f"{PAGE}/{inspection_id}")
        proposal = proposals.propose(platform, session, inspection)
        stakes = proposals.stakes(platform.chain, proposal)
        if inspection.number not in (None, stakes.number):
            # The inspection has ended on the chain, but the indexer has not seen that yet.
            return render(request, "inspections/done.html", inspection=inspection, result=None)
        return render(
            request,
            "inspections/verdict.html",
            inspection=inspection,
            proposal=proposal,
            stakes=stakes,
            shown=proposals.fingerprint(proposal, stakes),
            needs_second=proposal.is_fraud and accounts.at(session, staff.wallet) is not None,
            clean_reasons=list(CleanReason),
            reading_waits=proposals.ReadingWaits.message,
            not_open_yet=proposals.NotOpenYet.message,
        )


@router.post("/{inspection_id}/sign")
def sign(
    request: Request, platform: PlatformOf, staff: Inspector, signing: SigningOf, inspection_id: Id, shown: Field = ""
) -> Response:
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        if countersigning.is_on_its_way(session, inspection):
            raise countersigning.AlreadySent
        proposal = proposals.propose(platform, session, inspection)
    stakes = proposals.stakes(platform.chain, proposal)
    with platform.db.write() as session:
        proposal = proposals.offer(
            platform, session, visits.own(session, inspection_id, staff, lock=True), stakes, shown
        )
    call, wallet, page = proposal.call(platform.chain), wallet_of(staff), f"{PAGE}/{inspection_id}"
    if not proposal.is_fraud or (account := signing.account_at(wallet)) is None:
        return signing.send(wallet, call, then=page, bound_to=stakes.number)
    signed = signing.sign_call(account, call, back=page, bound_to=stakes.number)
    with platform.db.write() as session:
        countersigning.ask(
            session, visits.own(session, inspection_id, staff, lock=True), proposal, stakes.number, signed
        )
    return redirect(request, page)


@router.post("/{inspection_id}/return-hold")
def return_hold(platform: PlatformOf, staff: Inspector, signing: SigningOf, inspection_id: Id) -> Response:
    """A clean verdict with no visit and no figures."""
    with platform.db.read() as session:
        inspection = visits.own(session, inspection_id, staff)
        due = causes.due(session, Timetable.of(platform, session), inspection.person)
        if (
            inspection.state != InspectionState.OPEN
            or inspection.needs_visit
            or not due
            or due.cause != inspection.cause
        ):
            raise VisitNeeded
        if inspection.number is None:
            raise NotOpenYet
        call = platform.chain.call(VAULT, "recordPhysicalInspectionFull", inspection.person.wallet, False, 0, 0)
    return signing.send(wallet_of(staff), call, then=f"{PAGE}/{inspection_id}", bound_to=inspection.number)


@router.get("/{inspection_id}/photos/{finding_id}")
def finding_photo(platform: PlatformOf, staff: Inspector, inspection_id: Id, finding_id: Id) -> Response:
    with platform.db.read() as session:
        return photos.show(platform, visits.photo_of(visits.own(session, inspection_id, staff), finding_id))
