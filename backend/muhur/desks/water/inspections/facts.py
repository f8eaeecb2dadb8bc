"""The facts that the judge is given about a finding."""

from collections import Counter
from datetime import datetime, tzinfo
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.desks.water.homes import absences, typical
from muhur.desks.water.inspections import misses, vault
from muhur.desks.water.inspections.models import Finding, Inspection, InspectionKind, Miss, Verdict
from muhur_oracle.judges import inspection as first_judge
from muhur_oracle.judges.inspection_2 import InspectionFacts
from muhur_oracle.judges.water_use import Point
from muhur_oracle.ledger.indexes import Index, Mark, before_a_verdict

MOST_CHARGED_M3 = 10**12


def of(
    session: Session, inspection: Inspection, finding: Finding, history: list[Index], judge: str, zone: tzinfo
) -> dict[str, Any]:
    seen = _seen(session, inspection, finding, history, zone)
    if judge == first_judge.NAME:
        # That judge knows no excused water, and deducts charged water in the same way.
        known = {name: getattr(seen, name) for name in first_judge.InspectionFacts.model_fields}
        known["charged_m3"] += seen.excused_m3
        return first_judge.InspectionFacts(**known).model_dump(mode="json")
    return seen.model_dump(mode="json")


def _seen(
    session: Session, inspection: Inspection, finding: Finding, history: list[Index], zone: tzinfo
) -> InspectionFacts:
    if finding.kind == InspectionKind.ACCESS_REFUSED:
        refused, absent = (misses.refusals(inspection, why) for why in (Miss.REFUSED, Miss.ABSENT))
        return InspectionFacts(finding="access_refused", refused_visits=refused, absent_visits=absent)
    read = Mark(finding.seen_at, finding.meter.id, finding.m3 or 0, finding.meter.wheels)
    before, since = before_a_verdict(history, finding.seen_at, None if finding.m3 is None else read)
    points, real = [Point(**mark.fields()) for mark in before], Point(**read.fields())
    earlier = _earlier_verdicts(session, inspection)
    away = [
        span for span in absences.as_facts(absences.of(session, inspection.person_id), zone) if span.start < real.at
    ]
    if finding.kind == InspectionKind.TAMPERING:
        return InspectionFacts(
            finding="tampering",
            history=points,
            absences=away,
            forewarned_at=inspection.forewarned_at,
            seen_at=finding.seen_at,
            since=max(filter(None, [since, *map(_found_tampered_at, earlier)]), default=None),
            typical_litres=typical.litres_at(session, [real])[0],
        )
    return InspectionFacts(
        finding="measured",
        real=real,
        history=points,
        since=since,
        absences=away,
        forewarned_at=inspection.forewarned_at,
        clean_reason=finding.clean_reason,
        **_settled_without_index(earlier),
    )


def _earlier_verdicts(session: Session, inspection: Inspection) -> list[Verdict]:
    recorded = select(Verdict).where(Verdict.person_id == inspection.person_id, Verdict.decision_id.is_not(None))
    return list(session.scalars(recorded.order_by(Verdict.decision_id)))


def _found_tampered_at(verdict: Verdict) -> datetime | None:
    finding = verdict.finding
    return finding.seen_at if finding and finding.kind == InspectionKind.TAMPERING else None


def _settled_without_index(earlier: list[Verdict]) -> dict[str, Any]:
    """The m³ that verdicts have charged for or lost on appeal, since the last inspector's index that counts.

    These verdicts left no index, so the same water would be found again. What tampering lost was never on the meter.
    """
    m3 = Counter[str]()
    for verdict in earlier:
        effects = vault.Effects.model_validate(verdict.effects)
        if verdict.index is not None and not verdict.index.is_void:
            m3.clear()
        elif effects.is_fraud and not _found_tampered_at(verdict):
            m3["excused_m3" if verdict.is_overturned else "charged_m3"] += effects.real - effects.reported
    return {name: min(total, MOST_CHARGED_M3) for name, total in m3.items()}
