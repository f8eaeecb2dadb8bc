"""Deciding on events and payments: each with its decision and all that it causes, in the caller's transaction."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.database.queries import advisory_locks
from muhur.core.people.models import GUEST
from muhur.desks.screening.engine import sealing, store
from muhur.desks.screening.engine.counting import columns, history, totals
from muhur.desks.screening.engine.counting.measures import Seen
from muhur.desks.screening.engine.intake import deciding, rows
from muhur.desks.screening.engine.intake.arrivals import Answer, Arrival
from muhur.desks.screening.engine.lists import expiry
from muhur.desks.screening.engine.lookups import service as lookups
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur_oracle.rules import derived, links
from muhur_oracle.rules.counters import SUBJECTS, counted_type
from muhur_oracle.rules.fields import Desk

_Id = tuple[Desk, str]
_COUNTED = "the fields that rules count"


def decide(session: Session, arrivals: Sequence[Arrival], zone: tzinfo) -> list[Answer]:
    """Decide on the arrivals in the order given. A repeat of an earlier event gets that event's answer."""
    expiry.remove_due(session)
    history.catch_up(session)
    sealing.seal_history(session)
    rules, key = _wait_for_others(session, arrivals), sealing.key(session)
    # A long batch reads its policy once, so all its decisions carry that time. With later times, they would seem to
    # have ignored a newer version.
    judged_at = session.info.setdefault(("first judged by rules", rules.version), clock.now())
    decider, answers = deciding.Deciding(session, rules, zone, judged_at, key), dict[_Id, Answer]()
    firsts, new = _without_repeats(arrivals), list[Arrival]()

    def decide_new() -> None:
        answers.update(zip(map(_id, new), decider.new(new), strict=True))
        new.clear()

    for arrival, earlier in zip(firsts, rows.earlier(session.connection(), firsts), strict=True):
        if earlier is None:
            new.append(arrival)
            if counted_type(arrival.values.get("event_type", "")) == outcomes.CHARGEBACK:
                decide_new()
        elif earlier.answer is None:
            decide_new()
            answers[_id(arrival)] = decider.imported(arrival, earlier)
        else:
            answers[_id(arrival)] = earlier.answer
    decide_new()
    decider.tallying.store(session)
    return [answers[_id(arrival)] for arrival in arrivals]


def remember(session: Session, arrival: Arrival) -> bool:
    """Store an arrival as history, which counters see but nothing decides on. Returns False if it is already stored."""
    connection, user_id = session.connection(), arrival.values.get("user_id")
    if rows.earlier(connection, [arrival]) != [None]:
        return False
    person = None if user_id is None else rows.people(connection, [user_id])[user_id]
    user = None if person is None else person.id
    [looked_up], counted = lookups.look_up(connection, [(arrival.values, arrival.day)]), _counted_fields(session)
    seen = Seen.of(derived.occurrence(arrival.desk, looked_up | arrival.values, arrival.at, counted), user)
    sealing.note_history(session, person, arrival.reference, seen, counted)
    [event_id] = rows.add(connection, [rows.of_event(arrival, seen, looked_up)])
    history.note_added(session, event_id, seen)
    outcomes.note_chargeback(session, seen, arrival.values, user)
    return True


def is_decided(session: Session, arrival: Arrival) -> bool:
    [earlier] = rows.earlier(session.connection(), [arrival])
    return earlier is not None and earlier.answer is not None


def matching(desk: Desk) -> Select[StoredEvent]:
    return select(StoredEvent).filter_by(desk=desk)


def _counted_fields(session: Session) -> list[str]:
    """An import reads the rules once."""
    if _COUNTED not in session.info:
        session.info[_COUNTED] = store.current(session).other_subjects
    return list(session.info[_COUNTED])


def _id(arrival: Arrival) -> _Id:
    return arrival.desk, arrival.reference


def _without_repeats(arrivals: Sequence[Arrival]) -> list[Arrival]:
    """An undated event gets its time only here, under the locks, so that it follows every event that it must count."""
    firsts = dict[_Id, Arrival]()
    for arrival in arrivals:
        if (first := firsts.get(_id(arrival))) is not None:
            arrival.require_same(first.values, first.at)
        else:
            firsts[_id(arrival)] = arrival if arrival.is_dated else replace(arrival, at=clock.now())
    return list(firsts.values())


def _wait_for_others(session: Session, arrivals: Sequence[Arrival]) -> store.Rules:
    """Take locks, so that events that can count each other, or share an id or a user, are decided one at a time.

    Returns the rules that are in force once they are held.
    """
    if session.get_bind().dialect.name == "sqlite":
        return store.current(session)
    rules, locked_for = store.current(session), None
    while locked_for != rules.version:
        counted, sent = {"user", *(part.by for part in rules.parts_in_use)}, [arrival.values for arrival in arrivals]
        counted.update(links.BY if rules.desks_with_links else ())
        if not counted.isdisjoint(columns.LOOKED_UP):
            sent += lookups.look_up(session.connection(), [(arrival.values, arrival.day) for arrival in arrivals])
        names = {f"{arrival.desk}:{arrival.reference}" for arrival in arrivals}
        names |= {f"{by}:{subject}" for by in counted for each in sent if (subject := each.get(SUBJECTS.get(by, by)))}
        if any("user_id" not in arrival.values for arrival in arrivals) and not rows.has_guest(session.connection()):
            names.add(GUEST)
        advisory_locks(session, names, shared=map(totals.unlocked, SUBJECTS.keys() - counted))
        rules, locked_for = store.current(session), rules.version
    return rules
