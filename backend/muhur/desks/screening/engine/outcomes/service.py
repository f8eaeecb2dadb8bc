"""Outcomes: whether an event or a payment turned out to be fraud, and since when that has been known."""

from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import ColumnElement, ScalarSelect, Select, bindparam, exists, false, insert, select, true, update
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.prepared import Prepared
from muhur.base.refusals import N_, Refusal
from muhur.base.roles import Actor
from muhur.core.ledger import decisions
from muhur.desks.screening.engine import sealing
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes.models import KnownOutcome, Source
from muhur.shared.cases.service import Known
from muhur_oracle.rules.counters import Occurrence
from muhur_oracle.rules.fields import META, Desk, Values
from muhur_oracle.rules.memory import Labels

CHARGEBACK = "CHARGEBACK"
DISPUTE_PERIOD = timedelta(days=120)
CLOCKS_DIFFER = timedelta(minutes=5)

_ADD = Prepared(insert(KnownOutcome))
_MARKED = update(StoredEvent).where(StoredEvent.id == bindparam("event"))
_MARK = {
    True: Prepared(_MARKED.values(ever_fraud=true())),
    False: Prepared(_MARKED.where(StoredEvent.ever_fraud.is_(None)).values(ever_fraud=false())),
}
_EVENT = Prepared(
    select(StoredEvent.id, StoredEvent.at).where(
        StoredEvent.desk == bindparam("desk"), StoredEvent.reference == bindparam("reference")
    )
)
_LABELS = Prepared(
    select(KnownOutcome.known_at, KnownOutcome.is_fraud)
    .where(KnownOutcome.event_id == bindparam("event"))
    .order_by(KnownOutcome.known_at, KnownOutcome.id)
)


class NoSuchEvent(Refusal):
    message = N_("Nothing with the id %(reference)s is stored. Send or import it first.")


class OneIdNeeded(Refusal):
    field = "payment_id"
    message = N_("Give either payment_id or event_id.")


class KnownTooEarly(Refusal):
    field = "known_at"
    message = N_("An outcome cannot be known before the thing itself happened.")


class KnownTooLate(Refusal):
    field = "known_at"
    message = N_("An outcome cannot be known in the future. Check the time and its zone.")


def label(session: Session, payment: str | None, event: str | None, is_fraud: bool, known_at: datetime | None) -> bool:
    """Label a payment or an event, named by the sender's own id. Returns False if the label is already known."""
    if (payment is None) == (event is None):
        raise OneIdNeeded
    desk, field = (Desk.EVENTS, "event_id") if payment is None else (Desk.PAYMENTS, "payment_id")
    found = _EVENT.run(session.connection(), desk=desk.value, reference=payment or event)
    if not found:
        raise NoSuchEvent(field, reference=payment or event)
    [(event_id, at)] = found
    if known_at is not None and known_at < at:
        raise KnownTooEarly
    known = [tuple(row) for row in _LABELS.run(session.connection(), event=event_id)]
    if (known_at, is_fraud) in known or (known_at is None and known and known[-1][1] == is_fraud):
        return False
    if known_at is not None and known_at > max(clock.now(), at) + CLOCKS_DIFFER:
        raise KnownTooLate
    _add(session, event_id, is_fraud, known_at or max(clock.now(), at, *(when for when, _ in known)), Source.LABEL)
    return True


def note_labels(session: Session, actor: Actor, added: int) -> None:
    """Record in the ledger who added outcomes, since rules can count outcomes."""
    if added:
        decisions.append(session, "outcomes.labelled", "outcomes", {"added": added}, {"by": actor.id})


def settle(session: Session, decision_ids: Select[int | None], is_fraud: bool) -> None:
    """Give a closed case's outcome to every event that opened the case or was added to it."""
    for event_id in session.scalars(select(StoredEvent.id).where(StoredEvent.decision_id.in_(decision_ids))).all():
        _add(session, event_id, is_fraud, clock.now(), Source.CASE)


def latest_known(session: Session, decision_ids: Select[int | None]) -> list[Known]:
    """The latest outcomes of these decisions' events. A case that only agreed with an outcome is not its source."""
    query = select(StoredEvent.decision_id, StoredEvent.reference, KnownOutcome.is_fraud, KnownOutcome.source)
    query = query.join(KnownOutcome).where(StoredEvent.decision_id.in_(decision_ids))
    found = dict[int, Known]()
    for decision_id, name, is_fraud, source in session.execute(query.order_by(KnownOutcome.known_at, KnownOutcome.id)):
        is_agreeing = source == Source.CASE and decision_id in found and found[decision_id].is_fraud == is_fraud
        if decision_id and not is_agreeing:
            found[decision_id] = Known(decision_id, is_fraud, name, source)
    return list(found.values())


def note_chargeback(session: Session, chargeback: Occurrence, values: Values, person_id: int | None) -> None:
    """If the event is a user's chargeback, label the payment that it disputes as fraud, at each desk.

    That is the payment that the chargeback names, or else the user's last undisputed payment that matches it.
    """
    if chargeback.type != CHARGEBACK or person_id is None:
        return
    for desk in Desk:
        paid = select(StoredEvent.id, StoredEvent.value).filter_by(desk=desk, type="PAYMENT")
        paid = paid.where(StoredEvent.at <= chargeback.at).order_by(StoredEvent.at.desc(), StoredEvent.id.desc())
        if (reference := values.get(f"{META}payment_id")) is not None:
            is_theirs = (StoredEvent.person_id == person_id) | StoredEvent.person_id.is_(None)
            found = session.scalar(paid.where(StoredEvent.reference == reference, is_theirs))
        else:
            said = {by: chargeback.subjects[by] for by in ("merchant", "card") if by in chargeback.subjects}
            paid = paid.filter_by(person_id=person_id, **said).where(StoredEvent.at > chargeback.at - DISPUTE_PERIOD)
            is_charged_back = exists().where(
                KnownOutcome.event_id == StoredEvent.id, KnownOutcome.source == Source.CHARGEBACK
            )
            rows = session.execute(paid.where(~is_charged_back)).all()
            found = next((key for key, value in rows if value and Decimal(value) == chargeback.value), None)
        if found is not None:
            _add(session, found, True, chargeback.at, Source.CHARGEBACK)


def of_event(session: Session, event_id: int) -> list[KnownOutcome]:
    return list(
        session.scalars(
            select(KnownOutcome).filter_by(event_id=event_id).order_by(KnownOutcome.known_at, KnownOutcome.id)
        )
    )


def hand_over(session: Session, labels: list[KnownOutcome], event_id: int) -> None:
    """Copy an event's outcomes to the row that replaces that event's row."""
    for each in labels:
        _store(session, event_id, each.is_fraud, each.known_at, Source(each.source))


def of_events(session: Session, *conditions: ColumnElement[bool]) -> dict[int, Labels]:
    query = (
        select(KnownOutcome.event_id, KnownOutcome.known_at, KnownOutcome.is_fraud).join(StoredEvent).where(*conditions)
    )
    found = defaultdict(list)
    for event_id, known_at, is_fraud in session.connection().execute(
        query.order_by(KnownOutcome.known_at, KnownOutcome.id)
    ):
        found[event_id].append((known_at, is_fraud))
    return dict(found)


def is_fraud_at(moment: Any) -> ScalarSelect[bool]:
    """A subquery on stored events: whether each was known as fraud at `moment`. NULL if no outcome was known."""
    known = select(KnownOutcome.is_fraud).where(
        KnownOutcome.event_id == StoredEvent.id, KnownOutcome.known_at <= moment
    )
    return (
        known.order_by(KnownOutcome.known_at.desc(), KnownOutcome.id.desc())
        .limit(1)
        .correlate(StoredEvent)
        .scalar_subquery()
    )


def _add(session: Session, event_id: int, is_fraud: bool, known_at: datetime, source: Source) -> None:
    sealing.seal_outcome(session, event_id, is_fraud, known_at)
    _store(session, event_id, is_fraud, known_at, source)


def _store(session: Session, event_id: int, is_fraud: bool, known_at: datetime, source: Source) -> None:
    row = {"event_id": event_id, "is_fraud": is_fraud, "known_at": known_at, "source": source.value}
    _ADD.run(session.connection(), created_at=clock.now(), **row)
    _MARK[is_fraud].run(session.connection(), event=event_id)
