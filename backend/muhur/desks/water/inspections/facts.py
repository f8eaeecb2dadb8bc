"""The facts that the judge is given about a finding."""

from collections import Counter
from datetime import datetime, timedelta, tzinfo
from itertools import groupby
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.desks.water.homes import absences, history, typical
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


def of(session: Session, inspection: Inspection, finding: Finding, judge: str, zone: tzinfo) -> dict[str, Any]:
    seen = _seen(session, inspection, finding, zone)
    if judge == first_judge.NAME:
        # That judge knows no excused water, and deducts charged water in the same way.
        known = {name: getattr(seen, name) for name in first_judge.InspectionFacts.model_fields}
        known["charged_m3"] += seen.excused_m3
        return first_judge.InspectionFacts(**known).model_dump(mode="json")
    return seen.model_dump(mode="json")


def _seen(session: Session, inspection: Inspection, finding: Finding, zone: tzinfo) -> InspectionFacts:
    if finding.kind == InspectionKind.ACCESS_REFUSED:
        refused, absent = (misses.refusals(inspection, why) for why in (Miss.REFUSED, Miss.ABSENT))
        return InspectionFacts(finding="access_refused", refused_visits=refused, absent_visits=absent)
    known = [index for index in history.indexes(session, inspection.person_id) if index.read_at <= finding.seen_at]
    known = _without_slips(known, finding)
    since = max((index.read_at for index in known if index.source in _BY_AN_INSPECTOR), default=None)
    points, earlier = history.as_points(known), _earlier_verdicts(session, inspection)
    oldest = min(finding.seen_at - HISTORY_IN_FACTS, since or points[0].at)
    points = points[max(0, sum(point.at < oldest for point in points) - 1) :]
    real = Point(at=finding.seen_at, meter=finding.meter.id, index=finding.m3 or 0, wheels=finding.meter.wheels)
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


def _without_slips(known: list[MeterIndex], finding: Finding) -> list[MeterIndex]:
    """Leave out an inspector's index that was below the one before, if the next figure does not bear it out.

    Otherwise water that the home had reported would be found again as unreported.
    """
    slips = []
    for _, of_one_meter in groupby(known, key=lambda index: index.meter_id):
        own = list(of_one_meter)
        figures = [index.m3 for index in own]
        figures += [finding.m3] if finding.m3 is not None and own[0].meter_id == finding.meter_id else []
        for before, index, after in zip(figures, own[1:], figures[2:], strict=False):
            wheels = index.meter.wheels
            if history.turned(before, index.m3, wheels) < 0 <= history.turned(before, after, wheels):
                slips += [index] if index.source in _BY_AN_INSPECTOR else []
    return [index for index in known if index not in slips]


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
