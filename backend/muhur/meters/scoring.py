"""Counting a confirmed figure: its decision, and all that the decision causes, in one transaction."""

from datetime import timedelta
from typing import Any

from sqlalchemy.orm import Session

from muhur import clock
from muhur.cases import service as cases
from muhur.cases.models import Priority
from muhur.chain import outbox
from muhur.decisions import service as decisions
from muhur.decisions.models import Decision
from muhur.homes import history
from muhur.meters import typical
from muhur.meters.models import Drop, Reading, State
from muhur.notifications import service as notifications
from muhur.policies import service as policies
from muhur.risk import service as risk
from muhur_oracle.judges import meter
from muhur_oracle.judges.water_use import Point

POLICY = "meter"
CASE_TYPE = "meter"
HISTORY_IN_FACTS = timedelta(days=900)
"""More than the longest history, lasting drop and periods that a policy can ask for."""


def count(session: Session, reading: Reading, m3: int, confirmed_by: str) -> Decision:
    """`confirmed_by` is the human who stands behind the figure: no money moves on what only the reader has seen."""
    earlier = [point for point in history.points(session, reading.person_id) if point.at <= reading.created_at]
    reading.index = history.add(session, reading.meter, reading.created_at, m3, "photo")
    facts = _facts(session, reading, reading.index.point, earlier, confirmed_by)
    policy = policies.in_force(session, POLICY)
    decision = decisions.judge(session, reading.person, "meter.reading", meter.NAME, facts, policy)
    reading.state, reading.m3, reading.decision = State.COUNTED, m3, decision

    if decision.outcome["level"] != "normal":
        risk.add_signal(session, decision, "meter", decision.outcome["score"])
    if decision.outcome["level"] == "critical":
        _hold(session, reading, decision)
    if any(reason["signal"] == "drop" for reason in decision.reasons):
        reading.drop, reading.asked_at = Drop.ASKED, clock.now()
        notifications.notify(session, reading.person_id, "drop_asked", link=reading.page)
    return decision


def _hold(session: Session, reading: Reading, decision: Decision) -> None:
    score, hold_bps = decision.outcome["score"], decision.outcome["hold_bps"]
    evidence = (reading.person.wallet, f"0x{decision.entry.leaf.hex()}", score, hold_bps)
    outbox.order(session, "DepositVault", "submitFraudEvidence", *evidence, decision_id=decision.id)
    cases.raise_case(session, decision, CASE_TYPE, Priority.HIGH)
    notifications.notify(session, reading.person_id, "reading_critical", link=reading.page, score=str(score))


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
