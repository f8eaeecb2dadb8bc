"""An event as the verifier stores it, and what one counter takes from it."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from muhur_oracle.ledger.indexes import moment
from muhur_oracle.rules.counters import MAX_WINDOW, Counter
from muhur_oracle.rules.fields import Desk

Outcomes = list[tuple[int, int, bool]]
"""An event's outcomes in order: when each became known, its entry, and whether it says fraud."""

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Event(NamedTuple):
    entry: int
    id: str
    desk: str
    type: str
    at: int
    value: str | None
    user: str | None
    card: str | None
    device: str | None
    ip: str | None
    merchant: str | None
    version: int | None
    """Of the rules that decided it. None for imported history."""
    time: str | None
    counters: str | None
    """What its decision says that the counters were, as JSON."""
    replaced_by: int | None = None
    """For history, the entry that decided the same event later, and took its place."""


class Measure(NamedTuple):
    asking: str
    counter: Counter
    desk: str
    type: str | None
    length: int

    def taken_from(self, event: Event) -> Any:
        """What the event adds: 1, its value, or the subject whose different values are counted. None for nothing."""
        if event.desk != self.desk or self.type not in (None, event.type):
            return None
        if self.counter.of is not None:
            return getattr(event, self.counter.of)
        return event.value and Decimal(event.value) if self.counter.measure == "sum" else 1


COLUMNS = ", ".join(Event._fields)


@lru_cache(maxsize=10_000)
def measure_of(asking: str, name: str) -> Measure | None:
    if (counter := Counter.named(name)) is None:
        return None
    desk, kind = counter.source(Desk(asking))
    return Measure(asking, counter, desk.value, kind, min(counter.window, MAX_WINDOW) // _MICROSECOND)


def microseconds(text: str) -> int:
    return (moment(text) - _EPOCH) // _MICROSECOND
