"""One subject's events in memory, which may be added in any order. Backtests and the verifier count with it."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from heapq import heappop, heappush
from operator import attrgetter
from typing import Any, NamedTuple

from muhur_oracle.rules.counter_parts import EITHER, FRAUD, Part
from muhur_oracle.rules.counters import EXACT, Occurrence

FEW = 6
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
        event, times = present.event, self._times
        after, until, without = event.at - part.window, event.at, [] if part.with_present else [present]
        if part.known is not None:
            latest = present.turn if arrived_later else self.last_turn
            if part.known == EITHER:
                return part.folded(self._last_known(part, event, latest, is_fraud), event)
            frauds = self._known_frauds(after, event, latest, is_fraud) if self._frauds else []
            if part.known == FRAUD:
                return part.folded(frauds and _taken(part, frauds), event)
            without += frauds
        start, end = bisect_right(times, after), len(times) if times[-1] <= until else bisect_right(times, until)
        if arrived_later:
            without += [other for other in self._entries[start:end] if other.turn > present.turn]
        left_out = without and _taken(part, without)
        if end - start > FEW or part in self._windows:
            return self._moved(part, after, until, start, end).without(left_out, event)
        taken = _taken(part, self._entries[start:end])
        for each in left_out:
            taken.remove(each)
        return part.folded(taken, event)

    def _known_frauds(self, after: datetime, present: Occurrence, latest: int, is_fraud: IsFraud) -> list[Entry]:
        start, end = bisect_right(self._frauds, after, key=_TIME), bisect_right(self._frauds, present.at, key=_TIME)
        others = (other for other in self._frauds[start:end] if other.event is not present and other.turn <= latest)
        return [other for other in others if is_fraud(other.outcomes)]

    def _moved(self, part: Part, after: datetime, until: datetime, start: int, end: int) -> "_Window":
        entries, window = self._entries, self._windows.get(part)
        was = (bisect_right(self._times, window.after), bisect_right(self._times, window.until)) if window else (0, 0)
        if window is None or end - start < abs(start - was[0]) + abs(end - was[1]):
            window = self._windows[part] = _Window(part)
            window.weigh(_taken(part, entries[start:end]), 1)
        else:
            if come := entries[start : was[0]] + entries[was[1] : end]:
                window.weigh(_taken(part, come), 1)
            if gone := entries[was[0] : start] + entries[end : was[1]]:
                window.weigh(_taken(part, gone), -1)
        window.after, window.until = after, until
        return window

    def _weigh(self, entry: Entry, step: int) -> None:
        for part, window in self._windows.items():
            if window.after < entry.event.at <= window.until:
                window.weigh(_taken(part, [entry]), step)

    def _last_known(
        self, part: Part, present: Occurrence, latest: int, is_fraud: IsFraud
    ) -> list[tuple[datetime, bool]]:
        """The known outcomes, from the newest back to the first honest one. `latest` is the last turn that counts."""
        after, known = present.at - part.window, []
        for place in reversed(range(bisect_right(self._settled, present.at, key=_TIME))):
            event, turn, outcomes = self._settled[place]
            if event.at <= after:
                break
            if (
                event is not present
                and turn <= latest
                and part.taken_from(event)
                and (said := is_fraud(outcomes)) is not None
            ):
                known.append((event.at, said))
                if not said:
                    break
        return known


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
        if taken:
            self.weigh(taken, -1)
        if self._fold in ("count", "sum"):
            found = self._sum
        else:
            found = len(self._times) if self._fold == "distinct" else self._part.folded(self._candidates(), present)
        if taken:
            self.weigh(taken, 1)
        return found

    def _candidates(self) -> Iterable[Any]:
        return self._times if self._fold == "has" else self._ordered[:1] + self._ordered[-1:]


def _taken(part: Part, entries: Iterable[Entry]) -> list[Any]:
    return [each for event, turn, _ in entries if (each := part.taken_from(event, turn)) is not None]
