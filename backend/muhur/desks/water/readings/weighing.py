"""What the judge makes of a figure. Nothing here is sealed or stored, so a page can ask before it counts."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from muhur.core.ledger import decisions, policies
from muhur.desks.water.homes import absences, sealing, typical
from muhur.desks.water.readings.models import Reading
from muhur_oracle.judges import JUDGES, meter, meter_2
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.judges.meter_policy import MeterPolicy
from muhur_oracle.judges.water_use import Point
from muhur_oracle.ledger import indexes

POLICY = "meter"


@dataclass(frozen=True)
class Weighing:
    reading: Reading
    seen: meter_2.MeterFacts
    facts: dict[str, Any]
    policy: policies.Version
    judgement: Judgement
    known: list[indexes.Index]
    """The home's indexes, from which the history was taken."""

    @property
    def rules(self) -> MeterPolicy:
        return self.policy.parsed(MeterPolicy.model_validate)

    @property
    def is_critical(self) -> bool:
        return bool(self.judgement.outcome["level"] == "critical")

    @property
    def is_drop(self) -> bool:
        """A lower index is no drop that anyone can be sure of."""
        signals = {reason["signal"] for reason in self.judgement.reasons}
        return "drop" in signals and "lower_index" not in signals

    def draft(self, kind: str, **more: Any) -> decisions.Draft:
        judge, facts = judge_for(self.facts, self.policy.judge), self.facts | more
        person, policy = self.reading.person, self.policy.reference
        return decisions.draft(person, kind, facts, self.judgement, judge, policy)


def judge_for(facts: dict[str, Any], of_the_policy: str | None) -> str:
    """The policy's judge, unless the facts hold what `meter/1` cannot weigh: an absence, or a figure with no photo."""
    is_beyond_the_first = of_the_policy == meter.NAME and (facts.get("absences") or not facts.get("has_photo", True))
    return meter_2.NAME if is_beyond_the_first or of_the_policy is None else of_the_policy


def weigh(session: Session, reading: Reading, m3: int, confirmed_by: str, zone: ZoneInfo) -> Weighing:
    known = sealing.indexes_of(session, [reading.person_id])[reading.person_id]
    seen = _seen(session, reading, m3, known, zone)
    facts = {
        **seen.model_dump(mode="json"),
        "bill": reading.id,
        "wallet": reading.person.wallet,
        "photo": reading.photo or None,
        "reader": {"model": reading.reader, "m3": reading.read_m3, "accepted": reading.accepted},
        "confirmed_by": confirmed_by,
    }
    policy = policies.in_force(session, POLICY)
    return Weighing(reading, seen, facts, policy, JUDGES[judge_for(facts, policy.judge)](facts, policy.body), known)


def _seen(
    session: Session, reading: Reading, m3: int, known: list[indexes.Index], zone: ZoneInfo
) -> meter_2.MeterFacts:
    past = [Point(**mark.fields()) for mark in indexes.before_a_reading(known, reading.read_at, reading.index_id)]
    point = Point(at=reading.read_at, meter=reading.meter.id, index=m3, wheels=reading.meter.wheels)
    age = reading.created_at - reading.taken_at if reading.taken_at else None
    away = absences.as_facts(absences.of(session, reading.person_id), zone)
    return meter_2.MeterFacts.model_validate(
        {
            "reading": point,
            "history": past,
            "typical_litres": typical.litres_at(session, [*past, point]),
            "inspected_at": indexes.last_inspected(known, reading.read_at),
            "absences": [span for span in away if past and past[0].at < span.end and span.start < point.at],
            "has_photo": reading.has_photo,
            "has_position": reading.has_position,
            "edited": reading.editor is not None,
            "photo_age_seconds": None if age is None else age // timedelta(seconds=1),
            "serial": reading.serial_check,
        }
    )
