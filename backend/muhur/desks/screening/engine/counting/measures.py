"""What one counter of one desk sees of an event."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from muhur_oracle.rules.counters import FRAUDS, Counter, Occurrence
from muhur_oracle.rules.fields import Desk

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


@dataclass(frozen=True, slots=True)
class Seen(Occurrence):
    """An event as the database has it, where its user is the id of their row."""

    subjects: dict[str, Any]

    @classmethod
    def of(cls, present: Occurrence, person_id: int | None) -> "Seen":
        subjects: dict[str, Any] = {by: subject for by, subject in present.subjects.items() if by != "user"}
        subjects |= {} if person_id is None else {"user": person_id}
        return cls(present.desk, present.type, present.at, present.value, subjects)

    @property
    def user(self) -> int | None:
        return self.subjects.get("user")


@dataclass(frozen=True, eq=False)
class Measure:
    """A counter as one desk asks for it. `measure` gives each only once, so they compare by identity."""

    asking: Desk
    counter: Counter
    desk: Desk
    """The desk whose events are counted."""
    type: str | None
    window: timedelta

    @property
    def is_of_frauds(self) -> bool:
        return self.counter.what == FRAUDS

    def taken_from(self, event: Seen) -> Any:
        """What the event adds: 1, its value, or the subject whose different values are counted. None for nothing."""
        if event.desk is not self.desk or self.type not in (None, event.type):
            return None
        if self.counter.of is not None:
            return event.subjects.get(self.counter.of)
        return event.value if self.counter.measure == "sum" else 1


@cache
def measure(asking: Desk, name: str) -> Measure:
    counter = Counter.named(name)
    assert counter is not None
    return Measure(asking, counter, *counter.source(asking), counter.window)


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
