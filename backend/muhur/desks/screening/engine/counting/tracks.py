"""Sums, counts and distinct counts through a group of events, subject by subject.

A quiet subject is counted from its events. A busy one gets a running total.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from muhur.desks.screening.engine.counting import afresh, making, queries, totals
from muhur.desks.screening.engine.counting.measures import Seen, in_any_currency, microseconds
from muhur.desks.screening.engine.counting.step_tree import Step
from muhur.desks.screening.engine.counting.totals import Total
from muhur_oracle.rules.counter_parts import Part

BUSY_FROM = 100
"""A subject with more events than this in a counter's window gets a running total."""

Values = dict[Part, Any]


class _Turn(NamedTuple):
    """What an event gives to one part of one subject, and takes from it."""

    event: Seen
    taken: Any
    values: Values | None
    """Where the part's fold goes, if the event asks for it."""


@dataclass
class _Track:
    """One part of one subject, through the group."""

    part: Part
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
        return (self.subject, min(times) - self.part.window, max(times)) if times else None


def count(
    session: Session, events: Sequence[Seen], asked: Sequence[Collection[Part]], in_use: Collection[Part]
) -> list[Values]:
    """Each event's folds of the parts that it asks for. The totals that are `in_use` gain the events."""
    connection, found = session.connection(), [Values() for _ in events]
    tracks, of_subject = dict[tuple[Part, Any], _Track](), defaultdict[tuple[str, Any], list[int]](list)
    for total in totals.of_subjects(connection, events):
        if in_any_currency(total.part) in in_use:
            tracks[total.part, total.subject] = _Track(total.part, total.subject, total)
        else:
            totals.drop(connection, [total])
    for place, (event, parts) in enumerate(zip(events, asked, strict=True)):
        for pair in event.subjects.items():
            of_subject[pair].append(place)
        for part in parts:
            if (key := (part, event.subjects[part.by])) not in tracks:
                tracks[key] = _Track(*key, None)
    for (part, subject), track in tracks.items():
        for place in of_subject[part.by, subject]:
            values = found[place] if part in asked[place] else None
            track.turns.append(_Turn(events[place], part.taken_from(events[place]), values))
    _count_from_events(session, list(tracks.values()))
    _count_from_totals(session, [each for each in tracks.values() if each.total is not None and each.total.is_made])
    return found


def _count_from_events(session: Session, tracks: list[_Track]) -> None:
    """Answer where no total does. A subject that turns out to be busy gets one instead."""
    connection, needed = session.connection(), [(track, span) for track in tracks if (span := track.span())]
    spans = defaultdict[Part, list[queries.Span]](list)
    for track, span in needed:
        spans[track.part].append(span)
    found = {part: iter(each) for part, each in queries.rows(connection, spans, BUSY_FROM + 1).items()}
    for track, span in needed:
        part = track.part
        if len(first_rows := next(found[part])) <= BUSY_FROM:
            _count_rows(track, first_rows)
            continue
        if track.total is None:
            track.total = making.begin(session, part, track.subject, span[1] + part.window)
        if track.span() is None:
            continue
        [(event, own, values), *others] = track.turns
        if others or values is None:
            _count_rows(track, queries.rows(connection, {part: [span]})[part][0])
        else:
            [stored] = afresh.taken(connection, part, [event])
            values[part] = part.folded(stored if own is None else [*stored, own], event)


def _count_rows(track: _Track, rows: list[queries.Row]) -> None:
    part, times, taken = track.part, [at for at, _ in rows], [each for _, each in rows]
    for turn in track.turns:
        end = bisect_right(times, turn.event.at)
        if turn.taken is not None:
            times.insert(end, turn.event.at)
            taken.insert(end, turn.taken)
            end += 1
        if turn.values is not None and not track.is_from_total(turn):
            within = taken[bisect_right(times, turn.event.at - track.part.window) : end]
            turn.values[part] = part.folded(within, turn.event)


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
                turn.values[total.part] = total.at(turn.event.at)
    totals.store(connection, plans)


def _nearest_alike(session: Session, tracks: list[_Track]) -> dict[Total, dict[Any, list[datetime]]]:
    """For each distinct count's total, the stored times of each new value that lie nearest to its new events."""
    asked = defaultdict[Part, list[tuple[Total, queries.Row]]](list)
    for track in tracks:
        if track.total is not None and track.part.fold == "distinct":
            asked[track.part] += [(track.total, row) for row in track.rows()]
    found = defaultdict[Total, dict[Any, list[datetime]]](dict)
    for part, events in asked.items():
        near = queries.neighbours(session.connection(), part, [(total.subject, row) for total, row in events])
        for (total, (_, value)), times in zip(events, near, strict=True):
            found[total][value] = sorted({*found[total].get(value, ()), *times})
    return found
