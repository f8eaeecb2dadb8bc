"""What an inspector enters at a home."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock, days, typed
from muhur.base.database.queries import any_row, find
from muhur.base.platform import Platform
from muhur.base.refusals import N_, NotFound, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.desks.water.homes import history
from muhur.desks.water.homes.models import Ending
from muhur.desks.water.inspections import planning, service
from muhur.desks.water.inspections.evidence import Evidence
from muhur.desks.water.inspections.models import (
    CleanReason,
    Doubt,
    Finding,
    FindingPhotoKey,
    Inspection,
    InspectionKind,
    MissedVisit,
)
from muhur_oracle.judges.inspection_2 import InspectionPolicy

POLICY = "inspection"
MAX_NOTE = 1000
LONGEST_WAIT = timedelta(days=7)
CLOCK_SLACK = timedelta(minutes=10)


class NotYourVisit(Refusal):
    status = 409
    message = N_("This visit is not yours, or was given to another inspector.")


class NoFinding(Refusal):
    status = 409
    message = N_("Enter what you found at the home first.")


class SwappedSince(Refusal):
    status = 409
    message = N_("The office has recorded a new meter since you entered this. Tell them what you found on the old one.")


class SeenTooLongAgo(Refusal):
    status = 409
    message = N_("This was entered more than %(days)s days ago, or before the inspection began. Visit the home again.")


@dataclass(frozen=True)
class Entry:
    """When the inspector entered something. One that waited on a phone has the phone's `key` for it."""

    at: datetime = field(default_factory=lambda: clock.now())
    key: str | None = None

    def checked_time(self, inspection: Inspection) -> datetime:
        """The phone's clock may run a little ahead."""
        if self.at < max(inspection.created_at - CLOCK_SLACK, clock.now() - LONGEST_WAIT):
            raise SeenTooLongAgo(days=LONGEST_WAIT.days)
        return min(self.at, clock.now())


def was_sent(session: Session, key: str) -> bool:
    return any(any_row(session, select(kind.id).where(kind.sent_key == key)) for kind in (Finding, MissedVisit))


def own(session: Session, inspection_id: int, inspector: Actor, *, lock: bool = False) -> Inspection:
    inspection = service.locked(session, inspection_id) if lock else find(session, Inspection, inspection_id)
    if inspector.wallet is None or inspection.inspector_wallet != inspector.wallet:
        raise NotYourVisit
    return inspection


def measure(
    platform: Platform, session: Session, inspection: Inspection, evidence: Evidence, figure: str, entry: Entry
) -> None:
    m3 = history.typed_index(figure, "m3", service.meter_to_inspect(session, inspection.person_id).wheels)
    _add_seen(platform, session, inspection, InspectionKind.MEASURED, evidence, entry).m3 = m3


def find_tampering(
    platform: Platform, session: Session, inspection: Inspection, evidence: Evidence, note: str, entry: Entry
) -> None:
    said = typed.text(note, "note", MAX_NOTE)
    _add_seen(platform, session, inspection, InspectionKind.TAMPERING, evidence, entry).note = said


def state_reason(session: Session, inspection: Inspection, reason: str, note: str) -> None:
    finding = current(session, inspection)
    if finding is None or finding.kind != InspectionKind.MEASURED:
        raise NoFinding
    stated = again(session, finding)
    stated.clean_reason, stated.note = typed.choice(reason, "reason", CleanReason), typed.text(note, "note", MAX_NOTE)


def rules(session: Session) -> InspectionPolicy:
    return policies.in_force(session, POLICY).parsed(InspectionPolicy.model_validate)


def current(session: Session, inspection: Inspection) -> Finding | None:
    """The assigned inspector's newest finding, unless the meter was swapped or another visit was promised since."""
    own_findings = select(Finding).where(
        Finding.inspection_id == inspection.id, Finding.inspector_wallet == inspection.inspector_wallet
    )
    finding = session.scalar(own_findings.order_by(Finding.id.desc()).limit(1))
    if finding is not None and finding.kind == InspectionKind.ACCESS_REFUSED:
        is_current = inspection.is_last_visit_missed and inspection.missed[-1].created_at <= finding.seen_at
        return finding if is_current else None
    if finding is None or history.latest(session, finding.meter, finding.seen_at) is None:
        return None
    if finding.kind == InspectionKind.TAMPERING:
        return finding
    return None if finding.meter.removed_at and finding.meter.ended_as != Ending.MOVE_OUT else finding


def again(session: Session, finding: Finding) -> Finding:
    """Copy a finding, without the facts and figures that were offered for signing."""
    kept = set(Finding.__table__.columns.keys()) - {"id", "created_at", "sent_key", "facts", "figures"}
    copied = Finding(**{name: getattr(finding, name) for name in kept})
    session.add(copied)
    return copied


def photo_of(inspection: Inspection, finding_id: int) -> str | None:
    for finding in inspection.findings:
        if finding.id == finding_id:
            return finding.preview
    raise NotFound


def add(session: Session, inspection: Inspection, kind: InspectionKind, seen_at: datetime) -> Finding:
    finding = Finding(
        inspection_id=inspection.id,
        inspector_wallet=inspection.inspector_wallet,
        kind=kind,
        seen_at=seen_at,
        meter=service.meter_to_inspect(session, inspection.person_id),
    )
    session.add(finding)
    session.flush()
    if inspection.number is None:
        planning.ask_for_plan(session, inspection.person_id)  # An unannounced visit is opened on chain only now.
    return finding


def _add_seen(
    platform: Platform, session: Session, inspection: Inspection, kind: InspectionKind, evidence: Evidence, entry: Entry
) -> Finding:
    finding = add(session, inspection, kind, entry.checked_time(inspection))
    if history.latest(session, finding.meter, finding.seen_at) is None:
        raise SwappedSince
    seen_on = days.day_of(finding.seen_at, platform.settings.timezone)
    is_early = inspection.needs_visit and not inspection.is_unannounced and seen_on < (inspection.visit_on or date.max)
    finding.photo, finding.preview, finding.read_m3 = evidence.photo, evidence.preview, evidence.read_m3
    finding.doubts, finding.sent_key = [Doubt.EARLY] * is_early + list(evidence.doubts), entry.key
    session.add_all(FindingPhotoKey(key=key, finding_id=finding.id) for key in evidence.keys)
    return finding
