"""One subject's events in memory, which may be added in any order. Backtests and the verifier count with it."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from heapq import heappop, heappush
from operator import attrgetter
from typing import Any, NamedTuple

from muhur_oracle.rules.counter_parts import EITHER, FRAUD, HONEST, Part
from muhur_oracle.rules.counters import EXACT, Occurrence

FEW = 12
"""Up to this many events are folded afresh. More get a window that slides."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TIME = attrgetter("event.at")


class Entry(NamedTuple):
    event: Occurrence
    turn: int
    """Its place in the order of arrival."""
    outcomes: Sequence[Any] = ()
    """Tuples whose last value says whether it is fraud."""


IsFraud = Callable[[Sequence[Any]], bool | None]
"""What an entry's outcomes say, as far as they are known to the present event."""


class Timeline:
    """Reading a part costs as much as the number of events that entered or left its window since it was last read."""

    __slots__ = ("_entries", "_frauds", "_settled", "_times", "_unknown", "_windows", "last_turn")

    def __init__(self) -> None:
        self._times: list[datetime] = []
        self._entries: list[Entry] = []
        self._windows: dict[Part, _Window] = {}
        self._unknown: list[tuple[Any, int, Entry]] = []
        self._settled: list[Entry] = []
        """The entries of which some outcome is known by now. `_frauds` has those that any outcome calls fraud."""
        self._frauds: list[Entry] = []
        self.last_turn = 0

    def add(self, entry: Entry, known_from: Any = None) -> None:
        """`known_from` says when its first outcome becomes known, on the scale that `advance` is given."""
        place = bisect_right(self._times, at := entry.event.at)
        self._times.insert(place, at)
        self._entries.insert(place, entry)
        self.last_turn = max(self.last_turn, entry.turn)
        self._weigh(entry, 1)
        if known_from is not None:
            heappush(self._unknown, (known_from, id(entry), entry))

    def remove(self, entry: Entry) -> None:
        place = self._entries.index(entry, bisect_left(self._times, entry.event.at))
        del self._times[place], self._entries[place]
        self._weigh(entry, -1)
        if entry.outcomes:
            self._unknown = sorted(each for each in self._unknown if each[2] != entry)
            self._settled = [each for each in self._settled if each != entry]
            self._frauds = [each for each in self._frauds if each != entry]

    def replace(self, entry: Entry, event: Occurrence) -> None:
        """Note the answer that an entry got. Parts that go by outcomes do not read it."""
        place = self._entries.index(entry, bisect_left(self._times, entry.event.at))
        self._weigh(entry, -1)
        self._entries[place] = entry._replace(event=event)
        self._weigh(self._entries[place], 1)

    def advance(self, now: Any) -> None:
        while self._unknown and self._unknown[0][0] <= now:
            entry = heappop(self._unknown)[2]
            insort(self._settled, entry, key=_TIME)
            if any(outcome[-1] for outcome in entry.outcomes):
                insort(self._frauds, entry, key=_TIME)

    def forget(self, until: datetime) -> None:
        """Free the entries up to this time, once they are the greater half."""
        if 2 * (gone := bisect_right(self._times, until)) > len(self._times):
            del self._times[:gone], self._entries[:gone]
            self._windows = {part: window for part, window in self._windows.items() if window.after >= until}
            for entries in (self._settled, self._frauds):
                del entries[: bisect_right(entries, until, key=_TIME)]

    def read(self, part: Part, present: Entry, is_fraud: IsFraud, arrived_later: bool = False) -> Any:
        """The part's fold for `present`, which has been added.

        With `arrived_later`, the entries with a later turn are left out.
        """
        event, turn = present.event, present.turn
        after, until = event.at - part.window, event.at

        def counts(other: Entry) -> bool:
            return other.event is not event and not (arrived_later and other.turn > turn)

        if part.known == EITHER:
            return part.folded(self._last_known(part, after, until, counts, is_fraud), event)
        frauds = []
        if part.known and self._frauds:
            start, end = bisect_right(self._frauds, after, key=_TIME), bisect_right(self._frauds, until, key=_TIME)
            frauds = [other for other in self._frauds[start:end] if counts(other) and is_fraud(other.outcomes)]
        if part.known == FRAUD:
            return part.folded(_taken(part, frauds), event)
        without = frauds if part.known == HONEST else []
        start, end = bisect_right(self._times, after), bisect_right(self._times, until)
        if arrived_later:
            without += [other for other in self._entries[start:end] if other.turn > turn]
        if not part.with_present:
            without.append(present)
        if end - start <= FEW and part not in self._windows:
            taken = _taken(part, self._entries[start:end])
            for each in _taken(part, without):
                taken.remove(each)
            return part.folded(taken, event)
        return self._moved(part, after, until, start, end).without(_taken(part, without), event)

    def _moved(self, part: Part, after: datetime, until: datetime, start: int, end: int) -> "_Window":
        entries, window = self._entries, self._windows.get(part)
        was = (bisect_right(self._times, window.after), bisect_right(self._times, window.until)) if window else (0, 0)
        if window is None or end - start < abs(start - was[0]) + abs(end - was[1]):
            window = self._windows[part] = _Window(part)
            window.weigh(_taken(part, entries[start:end]), 1)
        else:
            window.weigh(_taken(part, entries[start : was[0]] + entries[was[1] : end]), 1)
            window.weigh(_taken(part, entries[was[0] : start] + entries[end : was[1]]), -1)
        window.after, window.until = after, until
        return window

    def _weigh(self, entry: Entry, step: int) -> None:
        for part, window in self._windows.items():
            if window.after < entry.event.at <= window.until:
                window.weigh(_taken(part, [entry]), step)

    def _last_known(
        self, part: Part, after: datetime, until: datetime, counts: Callable[[Entry], bool], is_fraud: IsFraud
    ) -> Iterable[tuple[datetime, bool]]:
        """The known outcomes, from the newest back to the first honest one."""
        for place in reversed(range(bisect_right(self._settled, until, key=_TIME))):
            if (other := self._settled[place]).event.at <= after:
                return
            if counts(other) and part.taken_from(other.event) and (said := is_fraud(other.outcomes)) is not None:
                yield other.event.at, said
                if not said:
                    return


class _Window:
    """What a part takes from the entries in `(after, until]`, kept in the form that its fold needs."""

    __slots__ = ("_fold", "_ordered", "_part", "_sum", "_times", "after", "until")

    def __init__(self, part: Part) -> None:
        self._part, self._fold, self.after, self.until = part, part.fold, _EPOCH, _EPOCH
        self._sum: Any = Decimal(0) if part.fold == "sum" else 0
        self._times: dict[Any, int] = {}
        self._ordered: list[Any] = []

    def weigh(self, taken: list[Any], step: int) -> None:
        if self._fold == "count":
            self._sum += step * len(taken)
            return
        for each in taken:
            if self._fold == "sum":
                self._sum = (EXACT.add if step > 0 else EXACT.subtract)(self._sum, each)
            elif self._fold in ("min", "max"):
                if step > 0:
                    insort(self._ordered, each)
                else:
                    del self._ordered[bisect_left(self._ordered, each)]
            elif times := self._times.get(each, 0) + step:
                self._times[each] = times
            else:
                del self._times[each]

    def without(self, taken: list[Any], present: Occurrence) -> Any:
        self.weigh(taken, -1)
        if self._fold in ("count", "sum"):
            found = self._sum
        else:
            found = len(self._times) if self._fold == "distinct" else self._part.folded(self._candidates(), present)
        self.weigh(taken, 1)
        return found

    def _candidates(self) -> Iterable[Any]:
        return self._times if self._fold == "has" else self._ordered[:1] + self._ordered[-1:]


def _taken(part: Part, entries: Iterable[Entry]) -> list[Any]:
    return [each for event, turn, _ in entries if (each := part.taken_from(event, turn)) is not None]
