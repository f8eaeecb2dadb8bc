"""Deciding on events and payments: each with its decision and all that it causes, in the caller's transaction."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, Select, bindparam, delete, insert, select
from sqlalchemy.orm import Session

from muhur.base import clock, typed
from muhur.base.database.prepared import Prepared
from muhur.base.database.queries import advisory_locks
from muhur.core.ledger import decisions
from muhur.core.people.models import GUEST, Person
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.intake import anomalies, counting, responses
from muhur.desks.screening.engine.intake.tallies import Tallying
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.desks.screening.engine.refusals import SentOtherwise
from muhur.shared.messages import webhooks
from muhur.shared.risk import blocks
from muhur.shared.risk import service as risk
from muhur_oracle.judges import rules as judge
from muhur_oracle.rules import anomaly, evidence
from muhur_oracle.rules.counters import SUBJECTS, Occurrence
from muhur_oracle.rules.evidence import Evidence
from muhur_oracle.rules.fields import Desk, Values

Answer = dict[str, Any]
KINDS = {Desk.EVENTS: "event", Desk.PAYMENTS: "payment"}

_EARLIER = Prepared(
    select(StoredEvent.id, StoredEvent.at, StoredEvent.sent, StoredEvent.answer).where(
        StoredEvent.desk == bindparam("desk"), StoredEvent.reference == bindparam("reference")
    )
)
_USER = Prepared(select(Person.id, Person.subject).where(Person.reference == bindparam("user")))
_GUEST = Prepared(select(Person.id, Person.subject).where(Person.subject == GUEST))
_ADD_PERSON = Prepared(insert(Person).returning(Person.id, Person.subject))
_ADD = Prepared(insert(StoredEvent).returning(StoredEvent.id))


def _nothing(_connection: Connection, _values: Values) -> dict[str, str]:
    return {}


@dataclass(frozen=True)
class Arrival:
    desk: Desk
    reference: str
    at: datetime
    is_dated: bool
    values: dict[str, str]
    value: str | None
    look_up: Callable[[Connection, Values], dict[str, str]]
    """Returns the values that the desk adds to those that were sent, such as the card's country."""

    @classmethod
    def of(
        cls, sent: Evidence, zone: tzinfo, look_up: Callable[[Connection, Values], dict[str, str]] = _nothing
    ) -> "Arrival":
        reference = sent.reference or f"{KINDS[sent.desk]}_{secrets.token_hex(12)}"
        at, value = sent.moment(zone, clock.now()), None if sent.number is None else f"{sent.number:f}"
        return cls(sent.desk, reference, at, sent.timestamp is not None, sent.values(), value, look_up)


class _Earlier(NamedTuple):
    id: int
    answer: Answer | None


def decide(session: Session, arrivals: Sequence[Arrival], zone: tzinfo) -> list[Answer]:
    """Decide on the arrivals in the order given. A repeat of an earlier event gets that event's answer."""
    _wait_for_others(session, arrivals)
    rules, tallying, connection = store.current(session), Tallying(), session.connection()
    # A long batch reads its policy once, so all its decisions carry that time. With later times, they would seem to
    # have ignored a newer version.
    judged_at = session.info.setdefault(("first judged by rules", rules.version), clock.now())
    answers = []
    for given in arrivals:
        # An undated event gets its time only now, under the locks, so that it follows every event that it must count.
        arrival = given if given.is_dated else replace(given, at=clock.now())
        earlier = _earlier(connection, arrival)
        if earlier is not None and earlier.answer is not None:
            answers.append(earlier.answer)
            continue
        labels = [] if earlier is None else outcomes.of_event(session, earlier.id)
        if earlier is not None:
            session.execute(delete(StoredEvent).where(StoredEvent.id == earlier.id))
        person = _person(connection, arrival.values.get("user_id"))
        user = None if person.subject == GUEST else person.id
        book, present = rules.books[arrival.desk], evidence.occurrence(arrival.desk, arrival.values, arrival.at)

        derived = {"hourOfDay": evidence.hour_of_day(arrival.at, zone), **arrival.look_up(connection, arrival.values)}
        blocked_until = None if user is None else blocks.ends_at(session, user)
        if user is not None:
            derived["blocked"] = "true" if blocked_until else "false"
            if "risk_score" in book.fields:
                derived["risk_score"] = str(risk.profile(session, user).score)
        if anomaly.FIELD in book.fields:
            derived |= anomalies.score(session, arrival.values, present, user)
        values, was = derived | arrival.values, earlier.id if earlier else None
        for counter in book.counters:
            if (counted := counting.read(connection, counter, present, user, was)) is not None:
                values[counter.name] = counted

        verdict, kind = book.decide(values), KINDS[arrival.desk]
        facts = {"desk": arrival.desk.value, "values": book.facts(values)}
        draft = decisions.draft(
            person, kind, facts, judge.judgement(verdict), judge.NAME, rules.reference, at=judged_at
        )
        [decision_id] = decisions.store(session, [draft])
        answer: Answer = to_jsonable_python(
            {
                "decision_id": decision_id,
                f"{kind}_id": arrival.reference,
                "user_id": arrival.values.get("user_id"),
                **({"action": verdict.action} if arrival.desk is Desk.PAYMENTS else {}),
                "triggered_rules": [rule.rule_id for rule in verdict.fired],
                "selected_rule": verdict.winner and verdict.winner.rule_id,
                "selected_action": verdict.action,
                "suppressed_actions": verdict.suppressed,
                "shadow_rules": [rule.rule_id for rule in verdict.shadowed],
                "timestamp": arrival.at,
                "case_id": None,
                "blocked_until": blocked_until,
                **({} if user is None else responses.respond(session, verdict, present.type, user, decision_id)),
            }
        )
        if verdict.winner is not None or verdict.is_blocked:
            webhooks.announce(session, f"{kind}.decided", answer.copy)
        decided = {"decision_id": decision_id, "action": verdict.action, "answer": answer}
        outcomes.hand_over(session, labels, _store(connection, arrival, present, user, derived, **decided))
        if earlier is None:
            _note_chargeback(session, arrival, present, user)
        tallying.note(arrival.desk, arrival.at, verdict)
        answers.append(answer)
    tallying.store(session)
    return answers


def remember(session: Session, arrival: Arrival) -> bool:
    """Store an arrival as history, which counters see but nothing decides on. Returns False if it is already stored."""
    connection = session.connection()
    if _earlier(connection, arrival) is not None:
        return False
    user = _person(connection, arrival.values["user_id"]).id if "user_id" in arrival.values else None
    present = evidence.occurrence(arrival.desk, arrival.values, arrival.at)
    _store(connection, arrival, present, user, arrival.look_up(connection, arrival.values))
    _note_chargeback(session, arrival, present, user)
    return True


def is_decided(session: Session, arrival: Arrival) -> bool:
    earlier = _earlier(session.connection(), arrival)
    return earlier is not None and earlier.answer is not None


def matching(desk: Desk | None, person_id: int | None = None, action: str | None = None) -> Select[StoredEvent]:
    wanted = {"desk": desk, "person_id": person_id, "action": action or None}
    return select(StoredEvent).filter_by(**{name: value for name, value in wanted.items() if value is not None})


def _wait_for_others(session: Session, arrivals: Sequence[Arrival]) -> None:
    """Take locks, so that events that can count each other, or share an id or a user, are decided one at a time."""
    if session.get_bind().dialect.name == "sqlite":
        return
    counted = {counter.by for book in store.current(session).books.values() for counter in book.counters}
    names = set()
    for arrival in arrivals:
        names |= {f"{arrival.desk}:{arrival.reference}"}
        names |= {
            f"{by}:{arrival.values[field]}"
            for by, field in SUBJECTS.items()
            if by in counted | {"user"} and field in arrival.values
        }
    if any("user_id" not in arrival.values for arrival in arrivals) and not _GUEST.run(session.connection()):
        names.add(GUEST)
    advisory_locks(session, names)


def _earlier(connection: Connection, arrival: Arrival) -> _Earlier | None:
    for stored_id, at, sent, answer in _EARLIER.run(connection, desk=arrival.desk.value, reference=arrival.reference):
        if sent != arrival.values or (arrival.is_dated and at != arrival.at):
            raise SentOtherwise(f"{KINDS[arrival.desk]}_id", reference=arrival.reference)
        return _Earlier(stored_id, answer)
    return None


def _person(connection: Connection, user_id: str | None) -> decisions.Subject:
    """A user who is not known yet is created."""
    found = _USER.run(connection, user=user_id) if user_id else _GUEST.run(connection)
    name = user_id or "Misafir / Guest"
    [(person_id, subject)] = found or _ADD_PERSON.run(
        connection,
        created_at=clock.now(),
        name=name,
        search_name=typed.search_form(name),
        reference=user_id,
        subject=secrets.token_hex(16) if user_id else GUEST,
    )
    return decisions.Subject(person_id, subject)


def _note_chargeback(session: Session, arrival: Arrival, present: Occurrence, user: int | None) -> None:
    if present.type == outcomes.CHARGEBACK and user is not None:
        outcomes.charge_back(session, present, arrival.values, user)


def _store(
    connection: Connection, arrival: Arrival, present: Occurrence, user: int | None, derived: Values, **decided: Any
) -> int:
    [(event_id,)] = _ADD.run(
        connection,
        created_at=clock.now(),
        desk=arrival.desk.value,
        reference=arrival.reference,
        type=present.type,
        at=arrival.at,
        value=arrival.value,
        person_id=user,
        sent=arrival.values,
        derived=derived,
        **{by: present.subjects.get(by) for by in SUBJECTS if by != "user"},
        **decided,
    )
    return int(event_id)
