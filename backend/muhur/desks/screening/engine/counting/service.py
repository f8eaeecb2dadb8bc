"""The counters of a group of events that are not stored yet. Each event also counts those before it in the group.

A quiet subject is counted from its events. A busy one gets a running total.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from muhur.desks.screening.engine.counting import making, queries, totals
from muhur.desks.screening.engine.counting.measures import Measure, Seen, microseconds
from muhur.desks.screening.engine.counting.step_tree import Step
from muhur.desks.screening.engine.counting.totals import Total
from muhur_oracle.rules.counters import total as sum_of

BUSY_FROM = 100
"""A subject with more events than this in a counter's window gets a running total."""

Values = dict[str, str]


class _Turn(NamedTuple):
    """An event's part in one counter of one subject."""

    event: Seen
    taken: Any
    values: Values | None
    """Where the counter's value goes, if the event asks for it."""


@dataclass
class _Track:
    """One counter of one subject, through the group."""

    measure: Measure
    subject: Any
    total: Total | None
    turns: list[_Turn] = field(default_factory=list)

    def is_from_total(self, turn: _Turn) -> bool:
        return self.total is not None and self.total.is_made and turn.event.at >= self.total.valid_from

    def rows(self) -> list[queries.Row]:
        return [(turn.event.at, turn.taken) for turn in self.turns if turn.taken is not None]

    def span(self) -> queries.Span | None:
        """The time whose stored events are needed, because no total answers."""
        times = [turn.event.at for turn in self.turns if turn.values is not None and not self.is_from_total(turn)]
        return (self.subject, min(times) - self.measure.window, max(times)) if times else None


def count(
    session: Session, events: Sequence[Seen], asked: Sequence[Collection[Measure]], in_use: Collection[Measure]
) -> list[Values]:
    """Each event's values of the counters that it asks for, by their names. The caller then stores all the events.

    The totals of counters that are not `in_use` are deleted. The caller holds the locks of all other totals' subjects.
    """
    connection, found = session.connection(), [Values() for _ in events]
    known = totals.of_subjects(connection, events)
    totals.drop(connection, [total for total in known if total.measure not in in_use])
    kept, tracks = {(total.measure, total.subject): total for total in known}, list[_Track]()
    for measure in in_use:
        if measure.is_of_frauds:
            _count_afresh(session, measure, events, asked, found)
            continue
        by_subject, by = dict[Any, _Track](), measure.counter.by
        for event, wanted, values in zip(events, asked, found, strict=True):
            if (subject := event.subjects.get(by)) is not None:
                if subject not in by_subject:
                    by_subject[subject] = _Track(measure, subject, kept.get((measure, subject)))
                turn = _Turn(event, measure.taken_from(event), values if measure in wanted else None)
                by_subject[subject].turns.append(turn)
        tracks += by_subject.values()
    _count_from_events(session, tracks)
    _count_from_totals(session, [track for track in tracks if track.total is not None and track.total.is_made])
    return found


def count_again(session: Session, event: Seen, asked: Collection[Measure], was: int) -> Values:
    """The counters of an event that was stored as history under the id `was`, and has just been deleted."""
    return {
        measure.counter.name: queries.afresh(session.connection(), measure, [event], was)[0]
        for measure in asked
        if measure.counter.by in event.subjects
    }


def _count_afresh(
    session: Session,
    measure: Measure,
    events: Sequence[Seen],
    asked: Sequence[Collection[Measure]],
    found: list[Values],
) -> None:
    places = [place for place, event in enumerate(events) if measure in asked[place]]
    places = [place for place in places if measure.counter.by in events[place].subjects]
    counted = queries.afresh(session.connection(), measure, [events[place] for place in places])
    for place, value in zip(places, counted, strict=True):
        found[place][measure.counter.name] = value


def _count_from_events(session: Session, tracks: list[_Track]) -> None:
    """Answer where no total does. A subject that turns out to be busy gets one instead."""
    connection, needed = session.connection(), [(track, span) for track in tracks if (span := track.span())]
    spans = defaultdict[Measure, list[queries.Span]](list)
    for track, span in needed:
        spans[track.measure].append(span)
    found = {measure: iter(each) for measure, each in queries.rows(connection, spans, BUSY_FROM + 1).items()}
    for track, span in needed:
        measure = track.measure
        if len(first_rows := next(found[measure])) <= BUSY_FROM:
            _count_rows(track, first_rows)
            continue
        if track.total is None:
            track.total = making.begin(session, measure, track.subject, span[1] + measure.window)
        if track.span() is None:
            continue
        [(event, _, values), *others] = track.turns
        if others or values is None:
            _count_rows(track, queries.rows(connection, {measure: [span]})[measure][0])
        else:
            [values[measure.counter.name]] = queries.afresh(connection, measure, [event])


def _count_rows(track: _Track, rows: list[queries.Row]) -> None:
    counter, times, taken = track.measure.counter, [at for at, _ in rows], [each for _, each in rows]
    for turn in track.turns:
        end = bisect_right(times, turn.event.at)
        if turn.taken is not None:
            times.insert(end, turn.event.at)
            taken.insert(end, turn.taken)
            end += 1
        if turn.values is not None and not track.is_from_total(turn):
            within = taken[bisect_right(times, turn.event.at - track.measure.window) : end]
            is_sum = counter.measure == "sum"
            turn.values[counter.name] = sum_of(within) if is_sum else str(len(set(within) if counter.of else within))


def _count_from_totals(session: Session, tracks: list[_Track]) -> None:
    connection, others = session.connection(), _nearest_alike(session, tracks)
    plans = dict[Total, list[tuple[_Turn, list[Step]]]]()
    for track in tracks:
        assert track.total is not None
        steps = iter(track.total.steps(track.rows(), others[track.total]))
        plans[track.total] = [(turn, [] if turn.taken is None else next(steps)) for turn in track.turns]
    needed = {
        total: [time for turn, steps in plan for time in (microseconds(turn.event.at), *(time for time, _ in steps))]
        for total, plan in plans.items()
    }
    totals.load(connection, needed)
    for total, plan in plans.items():
        for turn, own in plan:
            for step in own:
                total.tree.add(*step)
            if turn.values is not None and turn.event.at >= total.valid_from:
                turn.values[total.measure.counter.name] = f"{total.tree.at(microseconds(turn.event.at)):f}"
    totals.store(connection, plans)


def _nearest_alike(session: Session, tracks: list[_Track]) -> dict[Total, dict[Any, list[datetime]]]:
    """For each distinct count's total, the stored times of each new value that lie nearest to its new events."""
    asked = defaultdict[Measure, list[tuple[Total, queries.Row]]](list)
    for track in tracks:
        if track.total is not None and track.measure.counter.of is not None:
            asked[track.measure] += [(track.total, row) for row in track.rows()]
    found = defaultdict[Total, dict[Any, list[datetime]]](dict)
    for measure, events in asked.items():
        near = queries.neighbours(session.connection(), measure, [(total.subject, row) for total, row in events])
        for (total, (_, value)), times in zip(events, near, strict=True):
            found[total][value] = sorted({*found[total].get(value, ()), *times})
    return found
