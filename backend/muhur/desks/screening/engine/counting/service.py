"""The counters of a group of events that are not stored yet. Each event also counts those before it in the group."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy.orm import Session

from muhur.desks.screening.engine.counting import afresh, tracks
from muhur.desks.screening.engine.counting.measures import Seen, can_be_totalled
from muhur_oracle.rules import counter_parts
from muhur_oracle.rules.counter_parts import EITHER, FRAUD, Part
from muhur_oracle.rules.counters import Counter

_AFTER_ALL_STORED = 2**63
"""The turn of the group's first event."""


class Counts:
    """All reading is done at once. A value is then worked out when it is asked for, as it may count earlier answers."""

    def __init__(self, events: Sequence[Seen], asked: Sequence[Collection[Counter]]) -> None:
        self._events = list(events)
        self._recipes = [
            [recipe for counter in counters if (recipe := counter_parts.recipe(counter, event.desk, event))]
            for event, counters in zip(events, asked, strict=True)
        ]
        self._wanted = [{part for recipe in recipes for part in recipe.parts} for recipes in self._recipes]
        self._folded: list[dict[Part, Any]] = [{} for _ in events]
        self._stored: list[dict[Part, list[Any]]] = [{} for _ in events]
        self._of_subject = defaultdict[tuple[str, Any], list[int]](list)

    @classmethod
    def of_new(
        cls, session: Session, events: Sequence[Seen], asked: Sequence[Collection[Counter]], in_use: Collection[Part]
    ) -> "Counts":
        """The caller then stores all the events.

        The totals of parts that are not `in_use` are deleted. The caller holds the locks of all other totals' subjects.
        """
        counts = cls(events, asked)
        totalled = [[part for part in parts if can_be_totalled(part)] for parts in counts._wanted]
        counts._folded = tracks.count(session, events, totalled, in_use)
        counts._read_the_rest(session, None)
        return counts

    @classmethod
    def of_history(cls, session: Session, event: Seen, asked: Collection[Counter], was: int) -> "Counts":
        """For an event that was stored as history under the id `was`, and has just been deleted."""
        counts = cls([event], [asked])
        counts._read_the_rest(session, was)
        return counts

    def values(self, place: int) -> dict[str, str | None]:
        """By name, the counters whose subject the event has. One with no value, such as a first average, is None."""
        event, found = self._events[place], self._folded[place]
        for part, stored in self._stored[place].items():
            found[part] = part.folded(stored + self._from_the_group(part, place), event)
        return {recipe.counter.name: recipe.value(event, found) for recipe in self._recipes[place]}

    def note_rejected(self, place: int) -> None:
        self._events[place] = replace(self._events[place], is_rejected=True)

    def _read_the_rest(self, session: Session, was: int | None) -> None:
        asking = defaultdict[Part, list[int]](list)
        for place, parts in enumerate(self._wanted):
            for part in parts.difference(self._folded[place]):
                asking[part].append(place)
        for part, places in asking.items():
            found = afresh.taken(session.connection(), part, [self._events[place] for place in places], was)
            for place, stored in zip(places, found, strict=True):
                self._stored[place][part] = stored
        for by in {part.by for part in asking}:
            for place, event in enumerate(self._events):
                self._of_subject[by, event.subjects.get(by)].append(place)

    def _from_the_group(self, part: Part, place: int) -> list[Any]:
        if part.known in (FRAUD, EITHER):  # No outcome is known of an event that is not stored yet.
            return []
        present, taken = self._events[place], []
        after = present.at - part.window
        for other in self._of_subject[part.by, present.subjects[part.by]]:
            if other > place or (other == place and not part.with_present):
                break
            if after < self._events[other].at <= present.at:
                taken.append(part.taken_from(self._events[other], _AFTER_ALL_STORED + other))
        return [each for each in taken if each is not None]
