"""In-memory counters, for files and backtests. Reading one costs the same however long its window is."""

from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from muhur_oracle.rules.counters import EXACT, FRAUDS, Counter, Occurrence, total
from muhur_oracle.rules.fields import Desk

Labels = Sequence[tuple[datetime, bool]]
"""An event's outcomes, oldest first: when each became known, and whether it says fraud."""

_Seen = tuple[datetime, int, Any, Labels]
"""An occurrence's time, its turn, what the counter measures of it, and its labels."""


def label_at(labels: Labels, moment: datetime) -> bool | None:
    return next((is_fraud for known_at, is_fraud in reversed(labels) if known_at <= moment), None)


class Memory:
    """In-memory counters. Add occurrences in time order; `turn` is each one's place in the order of arrival."""

    def __init__(self, counters: Iterable[Counter], desk: Desk) -> None:
        self._tracks = [_Track(counter, desk) for counter in counters]

    def add(self, occurrence: Occurrence, turn: int = 0, labels: Labels = ()) -> None:
        was_fraud = any(is_fraud for _, is_fraud in labels)
        for track in self._tracks:
            if was_fraud or not track.is_of_frauds:
                track.add(occurrence, turn, labels)

    def read(self, present: Occurrence, turn: int = 0, *, on_arrival: bool = False) -> dict[str, str]:
        """The counters' values for `present`, which must have been added already.

        `on_arrival` leaves out the events that happened before it but arrived after it.
        """
        return {
            track.name: track.read(subject, present.at, turn, on_arrival)
            for track in self._tracks
            if (subject := present.subjects.get(track.by)) is not None
        }


class _Window:
    __slots__ = ("last_turn", "seen", "sum", "times")

    def __init__(self) -> None:
        self.seen, self.sum, self.times, self.last_turn = deque[_Seen](), Decimal(0), dict[str, int](), 0


class _Track:
    """One counter's window for each subject."""

    def __init__(self, counter: Counter, asking: Desk) -> None:
        self.name, self.by, self.is_of_frauds = counter.name, counter.by, counter.what == FRAUDS
        self._desk, self._type = counter.source(asking)
        self._length, self._of, self._is_sum = counter.window, counter.of, counter.measure == "sum"
        self._windows: dict[str, _Window] = {}

    def add(self, new: Occurrence, turn: int, labels: Labels) -> None:
        subject = new.subjects.get(self.by)
        if subject is None or new.desk is not self._desk or self._type not in (None, new.type):
            return
        window = self._windows.get(subject) or self._windows.setdefault(subject, _Window())
        measured = new.value if self._is_sum else new.subjects.get(self._of) if self._of else None
        window.seen.append((new.at, turn, measured, labels))
        if turn > window.last_turn:
            window.last_turn = turn
        if measured is not None:
            self._weigh(window, measured, 1)

    def read(self, subject: str, at: datetime, turn: int, on_arrival: bool) -> str:
        if (window := self._windows.get(subject)) is None:
            return "0"
        seen, start = window.seen, at - self._length
        while seen and seen[0][0] <= start:
            if (measured := seen.popleft()[2]) is not None:
                self._weigh(window, measured, -1)
        if self.is_of_frauds or (on_arrival and window.last_turn > turn):
            return self._afresh(seen, at, turn, on_arrival)
        return f"{window.sum:f}" if self._is_sum else str(len(window.times if self._of else seen))

    def _weigh(self, window: _Window, measured: Any, step: int) -> None:
        if self._is_sum:
            window.sum = (EXACT.add if step > 0 else EXACT.subtract)(window.sum, measured)
        elif times := window.times.get(measured, 0) + step:
            window.times[measured] = times
        else:
            del window.times[measured]

    def _afresh(self, seen: Iterable[_Seen], at: datetime, turn: int, on_arrival: bool) -> str:
        counted = [
            measured
            for _, other, measured, labels in seen
            if not (on_arrival and other > turn) and (not self.is_of_frauds or (other != turn and label_at(labels, at)))
        ]
        if self._is_sum:
            return total(value for value in counted if value is not None)
        return str(len(set(counted) - {None}) if self._of else len(counted))
