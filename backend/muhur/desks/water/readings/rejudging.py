"""Keeping a home's readings in line with its history, after a correction, a swap or a move-out.

A reading is judged again by an entry of its own kind, which never orders a hold: a mistake of the office's may send an
inspector, but it moves no money.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.platform import Platform
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import history, moving_out, sealing, swaps
from muhur.desks.water.homes import service as homes
from muhur.desks.water.homes.models import Ending, Meter, MeterIndex
from muhur.desks.water.readings import service, weighing
from muhur.desks.water.readings.models import OPEN, Drop, Reading, ReadingState, Review
from muhur.desks.water.readings.scoring import CASE_TYPE
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.risk import service as risk

KIND = "meter.rejudged"
WITHDRAWN_KIND = "meter.withdrawn"
_FROM_THE_HISTORY = ("reading", "history", "serial", "inspected_at")


def follow(platform: Platform, session: Session, cause: Decision, since: datetime | None) -> None:
    own = select(Reading).filter_by(person_id=cause.person_id).order_by(Reading.read_at, Reading.id)
    for reading in (readings := session.scalars(own).all()):
        if reading.state in OPEN:
            _follow_open(platform, session, reading, cause, since)
        elif since is not None and reading.index is not None and reading.decision is not None:
            if reading.index.is_void and reading.state == ReadingState.COUNTED:
                _withdraw(session, reading, reading.decision, cause)
            elif reading.index.read_at >= since and (reading.drop == Drop.DECLINED or not reading.index.is_void):
                _judge_again(platform, session, reading, reading.index, reading.decision, cause)
    if cause.kind == moving_out.UNDONE or (cause.kind == "meter.corrected" and cause.facts["after"]["void"]):
        _bring_back(session, readings)


def _bring_back(session: Session, readings: Sequence[Reading]) -> None:
    """A reading that gave way to a mistaken move-out or figure goes back to the queue."""
    last = next((one for one in reversed(readings) if one.state != ReadingState.WITHDRAWN), None)
    if last is None or last.state != ReadingState.REPLACED or last.meter.removed_at is not None:
        return
    if service.is_superseded(session, last):
        return
    if last.has_photo and not last.accepted and last.review is None:  # The reader had not come to it.
        last.state = ReadingState.READING
    else:
        service.to_staff(last, Review.HISTORY_CHANGED)


def _follow_open(
    platform: Platform, session: Session, reading: Reading, cause: Decision, since: datetime | None
) -> None:
    present = homes.active_meter(session, reading.person_id)
    if present is None:
        reading.state, reading.asked_at = ReadingState.REPLACED, None
        return
    if reading.meter_id != present.id and _is_of(session, reading, present):
        _move(reading, present)
        reading.read_at = max(reading.read_at, present.installed_at + datetime.resolution)
    elif reading.meter.removed_at is not None:
        reading.read_at = min(reading.read_at, reading.meter.removed_at - datetime.resolution)
    if _corrects_serial(cause):
        _move(reading, reading.meter)
    m3 = reading.claimed_m3 if (reading.state, reading.review) == (ReadingState.REVIEW, Review.LOWER) else None
    if m3 is not None and not service.runs_backwards(session, reading, m3):
        service.to_staff(reading, Review.HISTORY_CHANGED)
    if reading.asks_about_drop and reading.asked_m3 is not None and since is not None:
        weighed = weighing.weigh(session, reading, reading.asked_m3, "", platform.settings.timezone)
        if not weighed.is_drop:
            service.to_staff(reading, Review.HISTORY_CHANGED)


def _is_of(session: Session, reading: Reading, new: Meter) -> bool:
    """By its figure where it has one, and otherwise by its time."""
    m3 = reading.read_m3 if reading.claimed_m3 is None and reading.accepted else reading.claimed_m3
    last, first = (
        history.latest(session, reading.meter, reading.read_at),
        history.latest(session, new, new.installed_at),
    )
    if reading.meter.ended_as == Ending.CANCELLED or reading.serial_check == "other":
        return True
    if m3 is None or last is None or first is None:
        return reading.read_at >= new.installed_at or reading.review == Review.NEW_METER
    is_late = reading.read_at - new.installed_at > swaps.LOOK_BACK
    return is_late or swaps.is_of_new_meter(m3, last.m3, first.m3, is_after_swap=reading.read_at >= new.installed_at)


def _corrects_serial(cause: Decision) -> bool:
    return cause.kind == "meter.changed" and "serial" in cause.facts["after"]


def _move(reading: Reading, meter: Meter) -> None:
    """The photo's serial was checked against one that was not the meter's."""
    reading.meter = meter
    if reading.serial_check == "other":
        reading.serial_check = "unreadable"


def _withdraw(session: Session, reading: Reading, decided: Decision, cause: Decision) -> None:
    reading.state = ReadingState.WITHDRAWN
    _close_question(reading)
    risk.withdraw(session, reading.person_id, [decided.id])
    decisions.record(session, reading.person, WITHDRAWN_KIND, {}, {"bill": reading.id, **_names(decided, cause)})


def _judge_again(
    platform: Platform, session: Session, reading: Reading, index: MeterIndex, decided: Decision, cause: Decision
) -> None:
    """A reading that the citizen took back is judged again too, since its hold has stayed."""
    is_restored, is_own = reading.state == ReadingState.WITHDRAWN and not index.is_void, index.m3 != reading.m3
    if index.meter is not reading.meter or _corrects_serial(cause):
        _move(reading, index.meter)
    reading.m3, reading.read_at = index.m3, index.read_at
    if is_restored:
        reading.state = ReadingState.COUNTED
        _close_question(reading)
    by = cause.facts["by"] if is_own else decided.facts.get("confirmed_by", "")
    weighed = weighing.weigh(session, reading, index.m3, by, platform.settings.timezone)
    if not is_restored and all(weighed.facts[name] == decided.facts.get(name) for name in _FROM_THE_HISTORY):
        return
    sealing.seal(session, reading.person, weighed.known)
    draft = weighed.draft(KIND, index=index.id, **_names(decided, cause))
    reading.decision = decision = decisions.write(session, draft)
    if not weighed.is_drop and not index.is_void:
        _close_question(reading)
    inspected = history.last_inspected(session, reading.person_id, decision.created_at)
    risk.withdraw(session, reading.person_id, [decided.id])
    if decision.result["level"] != "normal" and (inspected is None or inspected.read_at < reading.read_at):
        risk.add_signal(session, reading.person_id, decision.id, "meter", decision.result["score"])
        if weighed.is_critical and decided.result["level"] != "critical":
            cases.raise_case(session, reading.person_id, decision.id, CASE_TYPE, Priority.MEDIUM)


def _close_question(reading: Reading) -> None:
    if reading.drop in (Drop.ASKED, Drop.UNANSWERED, Drop.DECLINED):
        reading.drop = None


def _names(replaced: Decision, cause: Decision) -> dict[str, Any]:
    return {"replaces": replaced.entry.leaf.hex(), "cause": cause.entry.leaf.hex()}
