"""Counting a confirmed figure: its decision, and all that the decision causes, in one transaction."""

from datetime import datetime, timedelta
from fractions import Fraction

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import any_row
from muhur.base.platform import Platform
from muhur.core.chain import outbox
from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.desks.water.homes import history, sealing, usage, usual
from muhur.desks.water.readings.models import OPEN, Drop, Reading, ReadingState
from muhur.desks.water.readings.weighing import Weighing
from muhur.shared.cases import service as cases
from muhur.shared.cases.models import Priority
from muhur.shared.messages import service as messages
from muhur.shared.messages.models import Notification, Told
from muhur.shared.risk import service as risk
from muhur_oracle.judges.water_use import periods

KIND = "meter.reading"
CASE_TYPE = "meter"
LEAK, LEAST_LEAK_M3 = Fraction(5, 2), 5
"""A citizen is warned from this many times the usual use, if that is so many m³ more."""


def count(platform: Platform, session: Session, weighed: Weighing) -> Decision:
    """Add a confirmed figure to the home's history, score it, and act on the score.

    The weighing names the human who confirmed the figure. No money moves on a figure that only the reader has seen.
    """
    reading, m3 = weighed.reading, weighed.seen.reading.index
    revision = sealing.seal(session, reading.person, weighed.known) + 1
    reading.index = history.add(session, reading.meter, reading.read_at, m3, reading.source)
    decision = decisions.write(session, weighed.draft(KIND, revision=revision, indexes=[reading.index.plain.sealed()]))
    reading.state, reading.m3, reading.decision = ReadingState.COUNTED, m3, decision
    older = (Reading.person_id == reading.person_id) & (Reading.read_at < reading.read_at) & Reading.state.in_(OPEN)
    session.execute(update(Reading).where(older).values(state=ReadingState.REPLACED))

    if decision.result["level"] != "normal":
        risk.add_signal(session, decision.person_id, decision.id, "meter", decision.result["score"])
    if weighed.is_critical:
        _hold(session, weighed, decision)
    if not weighed.is_drop:
        reading.drop = None
    elif reading.drop is None and needs_asking(session, weighed):
        reading.drop, reading.asked_at = Drop.ASKED, clock.now()
    _warn_of_leak(session, weighed)
    usage.announce_counted(platform, session, reading.index, reading_id=reading.id, level=decision.result["level"])
    if history.next_after(session, reading.meter, reading.read_at):
        history.changed(platform, session, decision, reading.read_at)
    return decision


def needs_asking(session: Session, weighed: Weighing) -> bool:
    """Readings that are close together show the same drop, and it is asked about once."""
    return weighed.is_drop and not any(other.drop for other in _just_before(session, weighed))


def _hold(session: Session, weighed: Weighing, decision: Decision) -> None:
    reading, score, hold_bps = weighed.reading, decision.result["score"], decision.result["hold_bps"]
    evidence = (reading.person.wallet, f"0x{decision.entry.leaf.hex()}", score, hold_bps)
    outbox.order(session, "DepositVault", "submitFraudEvidence", *evidence, decision_id=decision.id)
    cases.raise_case(session, decision.person_id, decision.id, CASE_TYPE, Priority.HIGH)
    if not any(
        other.decision and other.decision.result["level"] == "critical" for other in _just_before(session, weighed)
    ):
        messages.tell_of(session, decision, _critical(decision), link=reading.page)


def from_entry(_code: str, decision: Decision) -> Told | None:
    return _critical(decision) if decision.entry.envelope["kind"] == KIND else None


def _critical(decision: Decision) -> Told:
    return Told("reading_critical", {"score": str(decision.result["score"])})


def _just_before(session: Session, weighed: Weighing) -> list[Reading]:
    """The home's other counted readings that the judge joins with this one into one period."""
    reading, since = weighed.reading, weighed.reading.read_at - timedelta(days=weighed.rules.min_period_days)
    counted = select(Reading).filter_by(person_id=reading.person_id, state=ReadingState.COUNTED)
    return list(
        session.scalars(counted.where(Reading.id != reading.id, Reading.read_at.between(since, reading.read_at)))
    )


def _warn_of_leak(session: Session, weighed: Weighing) -> None:
    seen, reading = weighed.seen, weighed.reading
    measured = periods([*seen.history, seen.reading], usual.SHORTEST_DAYS)
    if not measured or (now := measured[-1]).end != seen.reading.at:
        return
    before = usual.rate([point for point in seen.history if point.at <= now.start], seen.absences)
    if before is None or now.m3 - before * now.days < LEAST_LEAK_M3:
        return
    warned = select(Notification.id).filter_by(person_id=reading.person_id, code="leak")
    lately = warned.where(Notification.created_at > clock.now() - timedelta(days=usual.SHORTEST_DAYS))
    if now.rate >= LEAK * before and not any_row(session, lately):
        litres = {"litres": str(round(now.rate * 1000)), "usual_litres": str(round(before * 1000))}
        messages.notify(session, reading.person_id, "leak", link=reading.page, key=f"leak:{reading.id}", **litres)


def is_uncounted(session: Session, person_id: int, until: datetime) -> bool:
    waiting = select(Reading.id).where(
        Reading.person_id == person_id,
        Reading.state.in_([ReadingState.READING, ReadingState.REVIEW]),
        Reading.read_at <= until,
    )
    return any_row(session, waiting)
