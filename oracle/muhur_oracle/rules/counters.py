"""Counters, such as `payments_15min_count`: their names, and what they see of an event."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Context, Decimal
from functools import reduce

from muhur_oracle.rules.fields import Desk

SUBJECTS = {"user": "user_id", "card": "card", "device": "uniqueDeviceId", "ip": "ipAddress", "merchant": "merchant"}
"""What a counter can be grouped by, each with the field that holds it."""
UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
FRAUDS = "frauds"
"""Counts the desk's own events that are known as fraud at the present event's time. It never counts the present one."""
USUAL = ("payments", "events", FRAUDS, "logins", "chargebacks", "refunds", "transfers", "subscriptions", "usages")
MAX_WINDOW = timedelta(days=3660)

_SUBJECT = "|".join(SUBJECTS)
_NAME = re.compile(
    rf"(?P<what>[a-z0-9_]+s)_(?P<length>[0-9]{{1,9}})(?P<unit>{'|'.join(UNITS)})"
    rf"_(?P<measure>count|sum|distinct_(?:{_SUBJECT}))(?:_by_(?P<by>{_SUBJECT}))?"
)
EXACT = Context(prec=100)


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
    """A counter. It covers the events in `(at - window, at]` that have arrived, including the present one."""

    name: str
    what: str
    length: int
    unit: str
    measure: str
    """`count`, `sum` or `distinct`."""
    of: str | None
    """For a distinct count, the subject whose different values are counted."""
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
        """The desk and the event type that this counter counts. A payment sent to both desks counts once at each."""
        if self.what == FRAUDS:
            return asking, None
        if self.what == "events":
            return Desk.EVENTS, None
        return asking if self.what == "payments" else Desk.EVENTS, self.what.removesuffix("s").upper()


def counted_type(event_type: str) -> str:
    return re.sub(r"[^A-Z0-9]+", "_", event_type.upper())


def total(values: Iterable[Decimal]) -> str:
    return f"{reduce(EXACT.add, values, Decimal(0)):f}"
