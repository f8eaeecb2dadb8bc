"""What an inspector enters at a home."""

import logging
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.queries import find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions, policies
from muhur.core.web import photos
from muhur.desks.water.homes import history
from muhur.desks.water.homes.models import Ending
from muhur.desks.water.inspections import planning, roster, service
from muhur.desks.water.inspections.models import CleanReason, Finding, Inspection, InspectionKind, Miss, MissedVisit
from muhur.desks.water.inspections.timetable import DAY, Timetable
from muhur.shared.messages import service as messages
from muhur_oracle.judges.inspection import InspectionPolicy
from muhur_oracle.vision import meter

log = logging.getLogger(__name__)

POLICY = "inspection"
MAX_NOTE = 1000


class NotYourVisit(Refusal):
    status = 409
    message = N_("This visit is not yours, or was given to another inspector.")


class NoFinding(Refusal):
    status = 409
    message = N_("Enter what you found at the home first.")


class NotTheDay(Refusal):
    status = 409
    message = N_("This visit is announced for %(visit_at)s. A missed visit cannot be entered before then.")


class TooFewRefusals(Refusal):
    status = 409
    message = N_("This verdict needs access refused at %(visits)s announced visits.")


@dataclass(frozen=True)
class Evidence:
    photo: str
    preview: str
    read_m3: int | None = None


def take_in(platform: Platform, data: bytes, *, read: bool) -> Evidence:
    """Check and keep a photo. This is slow, so it comes before any transaction."""
    pixels, read_m3 = photos.decode(data).pixels, None
    if read:
        try:
            found = meter.read_meter(pixels)
            read_m3 = found.m3 if found.accepted else None
        except Exception:
            log.exception("The reader failed on an inspector's photo, whose figure goes unchecked.")
    return Evidence(platform.files.put(data), platform.files.put(photos.as_jpeg(pixels)), read_m3)


def own(session: Session, inspection_id: int, inspector: Actor, *, lock: bool = False) -> Inspection:
    inspection = service.locked(session, inspection_id) if lock else find(session, Inspection, inspection_id)
    if inspector.wallet is None or inspection.inspector_wallet != inspector.wallet:
        raise NotYourVisit
    return inspection


def measure(session: Session, inspection: Inspection, evidence: Evidence, figure: str) -> None:
    m3 = history.typed_index(figure, "m3", service.meter_to_inspect(session, inspection.person_id).wheels)
    _add(session, inspection, InspectionKind.MEASURED, m3=m3, **vars(evidence))


def find_tampering(session: Session, inspection: Inspection, evidence: Evidence, note: str) -> None:
    _add(session, inspection, InspectionKind.TAMPERING, note=typed.text(note, "note", MAX_NOTE), **vars(evidence))


def find_access_refused(session: Session, inspection: Inspection) -> None:
    if refusals(inspection) < (needed := rules(session).refused_visits):
        raise TooFewRefusals(visits=needed)
    _add(session, inspection, InspectionKind.ACCESS_REFUSED)


def state_reason(session: Session, inspection: Inspection, reason: str, note: str) -> None:
    finding = current(session, inspection)
    if finding is None or finding.kind != InspectionKind.MEASURED:
        raise NoFinding
    stated = again(session, finding)
    stated.clean_reason, stated.note = typed.choice(reason, "reason", CleanReason), typed.text(note, "note", MAX_NOTE)


def miss(platform: Platform, session: Session, inspector: Actor, inspection: Inspection, why: str) -> None:
    """Record a visit at which the inspector could not get in, and announce the next visit."""
    service.meter_to_inspect(session, inspection.person_id)
    timetable, missed = Timetable.of(platform, session), typed.choice(why, "why", Miss)
    if inspection.visit_on is None or timetable.today < inspection.visit_on:
        raise NotTheDay(visit_at=inspection.visit_on or "")
    counts = missed == Miss.REFUSED and inspection.is_announced_for(timetable.today)
    session.add(MissedVisit(inspection_id=inspection.id, why=missed, counts=counts))
    facts = {"inspection": inspection.id, "why": missed, "counts": counts, "by": inspector.id}
    decisions.record(session, inspection.person, "inspection.missed", {}, facts)
    if counts:
        visits = str(rules(session).refused_visits)
        messages.notify(session, inspection.person_id, "access_refused", link=planning.CITIZENS_PAGE, visits=visits)
    day = roster.free_day(session, timetable, inspection, inspection.inspector_id)
    planning.announce(session, timetable, inspection, max(day, timetable.today + DAY))


def refusals(inspection: Inspection) -> int:
    return sum(visit.counts for visit in inspection.missed)


def rules(session: Session) -> InspectionPolicy:
    return InspectionPolicy.model_validate(policies.in_force(session, POLICY).body)


def current(session: Session, inspection: Inspection) -> Finding | None:
    """The assigned inspector's newest finding, unless it measured a meter that has since been swapped."""
    own_findings = select(Finding).where(
        Finding.inspection_id == inspection.id, Finding.inspector_wallet == inspection.inspector_wallet
    )
    finding = session.scalar(own_findings.order_by(Finding.id.desc()).limit(1))
    if finding is None or finding.kind != InspectionKind.MEASURED:
        return finding
    return None if finding.meter.removed_at and finding.meter.ended_as != Ending.MOVE_OUT else finding


def again(session: Session, finding: Finding) -> Finding:
    """Copy a finding, without the facts and figures that were offered for signing."""
    kept = set(Finding.__table__.columns.keys()) - {"id", "created_at", "facts", "figures"}
    copied = Finding(**{name: getattr(finding, name) for name in kept})
    session.add(copied)
    return copied


def photo_of(inspection: Inspection, finding_id: int) -> str | None:
    for finding in inspection.findings:
        if finding.id == finding_id:
            return finding.preview
    raise NotFound


def _add(session: Session, inspection: Inspection, kind: InspectionKind, **found: Any) -> None:
    session.add(
        Finding(
            inspection_id=inspection.id,
            inspector_wallet=inspection.inspector_wallet,
            kind=kind,
            seen_at=clock.now(),
            meter=service.meter_to_inspect(session, inspection.person_id),
            **found,
        )
    )
