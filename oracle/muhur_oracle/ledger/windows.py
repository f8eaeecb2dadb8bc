"""One counter of one subject, over events that are added in the order of their arrival, whatever their times."""

from bisect import bisect_left, bisect_right
from decimal import Decimal
from typing import Any

from muhur_oracle.rules.counters import EXACT, Counter


class Window:
    """Reading it costs as much as the number of events that have entered or left it since it was last read."""

    def __init__(self, counter: Counter, length: int) -> None:
        self._length, self._measure = length, counter.measure
        self._times: list[int] = []
        self._taken: list[Any] = []
        self._start = self._end = 0
        """The events that the sum or the tally of values covers now."""
        self._sum, self._tally = Decimal(0), dict[Any, int]()

    def add(self, at: int, taken: Any) -> None:
        place = bisect_right(self._times, at)
        self._times.insert(place, at)
        self._taken.insert(place, taken)
        if place < self._end:
            self._end += 1
            if place <= self._start:
                self._start += 1
            else:
                self._weigh(place, place + 1, 1)

    def remove(self, at: int, taken: Any) -> None:
        place = self._taken.index(taken, bisect_left(self._times, at))
        if self._start <= place < self._end:
            self._weigh(place, place + 1, -1)
        self._start, self._end = self._start - (place < self._start), self._end - (place < self._end)
        del self._times[place], self._taken[place]

    def read(self, at: int) -> int | Decimal:
        start, end = bisect_right(self._times, at - self._length), bisect_right(self._times, at)
        if self._measure == "count":
            return end - start
        if end - start < abs(start - self._start) + abs(end - self._end):
            self._sum, self._tally = Decimal(0), {}
            self._weigh(start, end, 1)
        else:
            self._weigh(start, self._start, 1)
            self._weigh(self._end, end, 1)
            self._weigh(self._start, start, -1)
            self._weigh(end, self._end, -1)
        self._start, self._end = start, end
        return self._sum if self._measure == "sum" else len(self._tally)

    def _weigh(self, start: int, end: int, step: int) -> None:
        for taken in self._taken[start:end]:
            if self._measure == "sum":
                self._sum = (EXACT.add if step > 0 else EXACT.subtract)(self._sum, taken)
            elif times := self._tally.get(taken, 0) + step:
                self._tally[taken] = times
            else:
                del self._tally[taken]
