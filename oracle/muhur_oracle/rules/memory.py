"""In-memory counters, for files and backtests. Reading one costs the same however long its window is."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

from muhur_oracle.rules import counter_parts
from muhur_oracle.rules.counter_parts import Part
from muhur_oracle.rules.counters import Counter, Occurrence
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.timeline import Entry, Timeline

Labels = Sequence[tuple[datetime, bool]]
"""An event's outcomes, oldest first: when each became known, and whether it says fraud."""


def label_at(labels: Labels, moment: datetime) -> bool | None:
    for known_at, is_fraud in reversed(labels):
        if known_at <= moment:
            return is_fraud
    return None


class Memory:
    """In-memory counters. Add occurrences in time order; `turn` is each one's place in the order of arrival."""

    def __init__(self, counters: Iterable[Counter], desk: Desk) -> None:
        self._desk, self._counters = desk, defaultdict[str, list[Counter]](list)
        for counter in counters:
            self._counters[counter.by].append(counter)
        every = [counter for each in self._counters.values() for counter in each]
        parts = [part for counter in every for part in counter_parts.recipe_for(counter.name, desk).parts]
        self._longest = {by: max(counter.window for counter in each) for by, each in self._counters.items()}
        self._by_outcomes = {part.by for part in parts if part.known}
        self._by_answers = {part.by for part in parts if any(source.is_rejected for source in part.sources)}
        self._timelines = {by: defaultdict[str, Timeline](Timeline) for by in self._counters}
        self.desks = {desk, *(source.desk for part in parts for source in part.sources)}
        """The desks whose events it needs."""
        self.other_subjects = {subject for counter in every for subject in counter.other_subjects}

    def add(self, occurrence: Occurrence, turn: int = 0, labels: Labels = ()) -> None:
        entry = Entry(occurrence, turn, labels)
        for by, timelines in self._timelines.items():
            if (subject := occurrence.subjects.get(by)) is not None:
                timeline = timelines[subject]
                timeline.forget(occurrence.at - self._longest[by])
                timeline.add(entry, labels[0][0] if labels and by in self._by_outcomes else None)

    def reject(self, occurrence: Occurrence, turn: int = 0, labels: Labels = ()) -> None:
        """Note that the payment that was just added, with the same arguments, was rejected."""
        for by in self._by_answers & occurrence.subjects.keys():
            timeline = self._timelines[by][occurrence.subjects[by]]
            timeline.replace(Entry(occurrence, turn, labels), replace(occurrence, is_rejected=True))

    def read(self, present: Occurrence, turn: int = 0, *, on_arrival: bool = False) -> dict[str, str]:
        """The counters' values for `present`, which must have been added already.

        `on_arrival` leaves out the events that happened before it but arrived after it.
        """
        values, found = dict[str, str](), dict[Part, Any]()
        entry, is_fraud = Entry(present, turn), partial(label_at, moment=present.at)
        for by, counters in self._counters.items():
            if (subject := present.subjects.get(by)) is None:
                continue
            timeline = self._timelines[by][subject]
            timeline.advance(present.at)
            is_overtaken = on_arrival and timeline.last_turn > turn
            for counter in counters:
                if (recipe := counter_parts.recipe(counter, self._desk, present)) is None:
                    continue
                for part in recipe.parts:
                    if part not in found:
                        found[part] = timeline.read(part, entry, is_fraud, is_overtaken)
                if (value := recipe.value(present, found)) is not None:
                    values[counter.name] = value
        return values
