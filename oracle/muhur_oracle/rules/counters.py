"""Counters, such as `payments_15min_count`: their names, what they see of an event, and a store in memory."""

import re
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Context, Decimal
from functools import reduce
from operator import attrgetter

from muhur_oracle.rules.fields import Desk

SUBJECTS = {"user": "user_id", "card": "card", "device": "uniqueDeviceId", "ip": "ipAddress", "merchant": "merchant"}
"""What can be counted by, each with its field."""
UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
USUAL = ("payments", "events", "logins", "chargebacks", "refunds", "transfers", "subscriptions", "usages")
MAX_WINDOW = timedelta(days=3660)

_SUBJECT = "|".join(SUBJECTS)
_NAME = re.compile(
    rf"(?P<what>[a-z0-9_]+s)_(?P<length>[0-9]{{1,9}})(?P<unit>{'|'.join(UNITS)})"
    rf"_(?P<measure>count|sum|distinct_(?:{_SUBJECT}))(?:_by_(?P<by>{_SUBJECT}))?"
)
_EXACT = Context(prec=100)


@dataclass(frozen=True, slots=True)
class Occurrence:
    """An event or a payment, as counters see it."""

    desk: Desk
    type: str
    at: datetime
    value: Decimal | None
    subjects: dict[str, str]


@dataclass(frozen=True)
class Counter:
    """It takes in the events of `(at - window, at]` that have arrived, the present one included."""

    name: str
    what: str
    length: int
    unit: str
    measure: str
    """`count`, `sum` or `distinct`."""
    of: str | None
    """What a distinct count tells apart."""
    by: str

    @classmethod
    def named(cls, name: str) -> "Counter | None":
        if (found := _NAME.fullmatch(name)) is None:
            return None
        measure, _, of = found["measure"].partition("_")
        return cls(name, found["what"], int(found["length"]), found["unit"], measure, of or None, found["by"] or "user")

    @property
    def window(self) -> timedelta:
        return timedelta(seconds=self.length * UNITS[self.unit])

    def source(self, asking: Desk) -> tuple[Desk, str | None]:
        """The desk and the type that it counts. A payment sent to both desks counts once at each."""
        if self.what == "events":
            return Desk.EVENTS, None
        return asking if self.what == "payments" else Desk.EVENTS, self.what.removesuffix("s").upper()


def counted_type(event_type: str) -> str:
    return re.sub(r"[^A-Z0-9]+", "_", event_type.upper())


def total(values: Iterable[Decimal]) -> str:
    return f"{reduce(_EXACT.add, values, Decimal(0)):f}"


class Memory:
    """Counters with no database, for files and for trying rules on the past."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Desk, str | None, str, str], list[Occurrence]] = defaultdict(list)

    def add(self, occurrence: Occurrence) -> None:
        for subject, name in occurrence.subjects.items():
            for counted in (occurrence.type, None):
                insort(self._seen[occurrence.desk, counted, subject, name], occurrence, key=_at)

    def read(self, counter: Counter, present: Occurrence) -> str | None:
        """After `present` was added. None where it lacks what the counter goes by."""
        if counter.by not in present.subjects:
            return None
        seen = self._seen.get((*counter.source(present.desk), counter.by, present.subjects[counter.by]), [])
        first, end = bisect_right(seen, present.at - counter.window, key=_at), bisect_right(seen, present.at, key=_at)
        if counter.of is not None:
            return str(len({each.subjects[counter.of] for each in seen[first:end] if counter.of in each.subjects}))
        if counter.measure == "sum":
            return total(each.value for each in seen[first:end] if each.value is not None)
        return str(end - first)


_at = attrgetter("at")
