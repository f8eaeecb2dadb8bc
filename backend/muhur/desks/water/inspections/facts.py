"""The facts that the judge is given about a finding."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.desks.water.homes import history, typical
from muhur.desks.water.homes.models import IndexSource, MeterIndex
from muhur.desks.water.inspections import misses, vault
from muhur.desks.water.inspections.models import Finding, Inspection, InspectionKind, Miss, Verdict
from muhur_oracle.judges import inspection as first_judge
from muhur_oracle.judges.inspection_2 import InspectionFacts
from muhur_oracle.judges.water_use import Point

HISTORY_IN_FACTS = timedelta(days=800)
"""Longer than the longest history plus period that a policy can ask for."""
MOST_CHARGED_M3 = 10**12
_BY_AN_INSPECTOR = (IndexSource.INSPECTED, IndexSource.CORRECTED)


def of(session: Session, inspection: Inspection, finding: Finding, judge: str) -> dict[str, Any]:
    seen = _seen(session, inspection, finding)
    if judge == first_judge.NAME:
        # That judge knows no excused water, and deducts charged water in the same way.
        known = {name: getattr(seen, name) for name in first_judge.InspectionFacts.model_fields}
        known["charged_m3"] += seen.excused_m3
        return first_judge.InspectionFacts(**known).model_dump(mode="json")
    return seen.model_dump(mode="json")


def _seen(session: Session, inspection: Inspection, finding: Finding) -> InspectionFacts:
    if finding.kind == InspectionKind.ACCESS_REFUSED:
        refused, absent = (misses.refusals(inspection, why) for why in (Miss.REFUSED, Miss.ABSENT))
        return InspectionFacts(finding="access_refused", refused_visits=refused, absent_visits=absent)
    known = [index for index in history.indexes(session, inspection.person_id) if index.read_at <= finding.seen_at]
    known = _without_a_slip(known, finding)
    since = max((index.read_at for index in known if index.source in _BY_AN_INSPECTOR), default=None)
    points, earlier = history.as_points(known), _earlier_verdicts(session, inspection)
    oldest = min(finding.seen_at - HISTORY_IN_FACTS, since or points[0].at)
    points = points[max(0, sum(point.at < oldest for point in points) - 1) :]
    real = Point(at=finding.seen_at, meter=finding.meter.id, index=finding.m3 or 0, wheels=finding.meter.wheels)
    if finding.kind == InspectionKind.TAMPERING:
        return InspectionFacts(
            finding="tampering",
            history=points,
            seen_at=finding.seen_at,
            since=max(filter(None, [since, *map(_found_tampered_at, earlier)]), default=None),
            typical_litres=typical.litres_at(session, [real])[0],
        )
    return InspectionFacts(
        finding="measured",
        real=real,
        history=points,
        since=since,
        forewarned_at=inspection.forewarned_at,
        clean_reason=finding.clean_reason,
        **_settled_without_index(earlier),
    )


def _without_a_slip(known: list[MeterIndex], finding: Finding) -> list[MeterIndex]:
    """Leave out an inspector's index that was below the reported one, if nothing since has borne it out.

    Otherwise water that the home had reported would be found again as unreported.
    """
    meter = finding.meter
    own = [index for index in known if index.meter_id == meter.id]
    if len(own) > 1 and own[-1].source in _BY_AN_INSPECTOR and finding.m3 is not None:
        reported, slip = own[-2:]
        if (
            history.turned(reported.m3, slip.m3, meter.wheels)
            < 0
            <= history.turned(reported.m3, finding.m3, meter.wheels)
        ):
            return [index for index in known if index is not slip]
    return known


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
