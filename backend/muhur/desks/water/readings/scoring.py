"""Counting a confirmed figure: its decision, and all that the decision causes, in one transaction."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.core.chain import outbox
from muhur.core.ledger import decisions, policies
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import history
from muhur.desks.water.readings import typical
from muhur.desks.water.readings.models import Drop, Reading, ReadingState
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.messages import service as messages
from muhur.shared.risk import service as risk
from muhur_oracle.judges import meter
from muhur_oracle.judges.water_use import Point

POLICY = "meter"
KIND = "meter.reading"
CASE_TYPE = "meter"
HISTORY_IN_FACTS = timedelta(days=900)
"""Longer than the longest history, lasting drop and periods that a policy can ask for."""


def count(session: Session, reading: Reading, m3: int, confirmed_by: str) -> Decision:
    """Add a confirmed figure to the home's history, score it, and act on the score.

    `confirmed_by` names the human who confirmed the figure. No money moves on a figure that only the reader has seen.
    """
    earlier = [point for point in history.points(session, reading.person_id) if point.at <= reading.created_at]
    reading.index = history.add(session, reading.meter, reading.created_at, m3, "photo")
    facts = _facts(session, reading, reading.index.point, earlier, confirmed_by)
    policy = policies.in_force(session, POLICY)
    judgement = meter.judge(facts, policy.body)
    # A hold puts the entry's hash on the chain beside the wallet. Its entry is therefore anonymous, so that the
    # person's other entries cannot be tied to that wallet.
    is_held = judgement.outcome["level"] == "critical"
    draft = decisions.draft(reading.person, KIND, facts, judgement, meter.NAME, policy.reference, anonymous=is_held)
    decision = decisions.write(session, draft)
    reading.state, reading.m3, reading.decision = ReadingState.COUNTED, m3, decision

    if decision.result["level"] != "normal":
        risk.add_signal(session, decision.person_id, decision.id, "meter", decision.result["score"])
    if is_held:
        _hold(session, reading, decision)
    if any(reason["signal"] == "drop" for reason in decision.reasons):
        reading.drop, reading.asked_at = Drop.ASKED, clock.now()
        messages.notify(session, reading.person_id, "drop_asked", link=reading.page)
    return decision


def _hold(session: Session, reading: Reading, decision: Decision) -> None:
    score, hold_bps = decision.result["score"], decision.result["hold_bps"]
    evidence = (reading.person.wallet, f"0x{decision.entry.leaf.hex()}", score, hold_bps)
    outbox.order(session, "DepositVault", "submitFraudEvidence", *evidence, decision_id=decision.id)
    cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, Priority.HIGH)
    messages.notify(session, reading.person_id, "reading_critical", link=reading.page, score=str(score))


def _facts(session: Session, reading: Reading, point: Point, earlier: list[Point], confirmed_by: str) -> dict[str, Any]:
    recent = [place for place, each in enumerate(earlier) if earlier[-1].at - each.at <= HISTORY_IN_FACTS]
    past = earlier[max(0, recent[0] - 1) :] if recent else []
    inspected = history.last_inspected(session, reading.person_id, reading.created_at)
    age = reading.created_at - reading.taken_at if reading.taken_at else None
    weighed = meter.MeterFacts.model_validate(
        {
            "reading": point,
            "history": past,
            "typical_litres": typical.litres_at(session, [*past, point]),
            "inspected_at": inspected.read_at if inspected else None,
            "has_position": reading.has_position,
            "edited": reading.editor is not None,
            "photo_age_seconds": None if age is None else age // timedelta(seconds=1),
            "serial": reading.serial_check,
        }
    )
    return {
        **weighed.model_dump(mode="json"),
        "bill": reading.id,
        "wallet": reading.person.wallet,
        "photo": reading.photo,
        "reader": {"model": reading.reader, "m3": reading.read_m3, "accepted": reading.accepted},
        "confirmed_by": confirmed_by,
    }


def is_uncounted(session: Session, person_id: int, until: datetime) -> bool:
    waiting = select(Reading.id).where(
        Reading.person_id == person_id,
        Reading.state.in_([ReadingState.READING, ReadingState.REVIEW]),
        Reading.created_at <= until,
    )
    return any_row(session, waiting)
