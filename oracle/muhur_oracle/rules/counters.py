"""Counters, such as `payments_15min_count`: their names, and what they see of an event."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Context, Decimal
from functools import lru_cache, reduce

from muhur_oracle.rules.fields import META, Desk

SUBJECTS = {"user": "user_id", "card": "card", "device": "uniqueDeviceId", "ip": "ipAddress", "merchant": "merchant"}
"""What a counter is usually grouped by, each with the field that holds it."""
OTHER_SUBJECTS = ("cardBin", "cardType", "cardCountry", "ipCountry", "currency", "service", "event_type", "unit")
"""These fields and those of `meta` can be counted too. As subjects, they keep their names."""
PLACE = "place"
"""The subject that `km_from_last` and `seconds_since_last_place` read: an event's latitude and longitude."""
UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
FRAUDS = "frauds"
"""Counts the desk's own events that are known as fraud at the present event's time. It never counts the present one."""
REJECTIONS = "rejections"
"""Counts the payments that were answered with `reject`, beside the service events of the type REJECTION."""
HONEST = "honest_"
USUAL = ("payments", "events", FRAUDS, "logins", "chargebacks", "refunds", "transfers", "subscriptions", "usages")
OF_MONEY = ("sum", "avg", "min", "max")
MAX_WINDOW = timedelta(days=3660)
EXACT = Context(prec=200)
"""Has room for every digit of a sum of amounts, each times a rate."""

_NAMED = {**{field: by for by, field in SUBJECTS.items()}, **{by: by for by in (*SUBJECTS, *OTHER_SUBJECTS)}}
_SUBJECT = "|".join([*_NAMED, r"meta[_.][\w.-]+?"])
_WINDOW = rf"_(?P<length>[0-9]{{1,9}})(?P<unit>{'|'.join(UNITS)})"
_MEASURE = rf"(?P<measure>count|(?:{'|'.join(OF_MONEY)})(?P<lira>_try)?|distinct_(?P<of>{_SUBJECT}))"
_BY = rf"(?:_by_(?P<by>{_SUBJECT}))?"
_NAMES = [
    (re.compile(rf"(?P<honest>{HONEST}(?!{FRAUDS}_[0-9]))?(?P<what>[a-z0-9_]+s){_WINDOW}_{_MEASURE}{_BY}"), {}),
    (re.compile(rf"{FRAUDS}(?:{_WINDOW})?_in_a_row{_BY}"), {"what": FRAUDS, "measure": "in_a_row"}),
    (re.compile(rf"seconds_since_last_place{_BY}"), {"measure": "since", "reads": PLACE}),
    (re.compile(rf"seconds_since_last_(?P<one>(?:(?!_by_)[a-z0-9_])+){_BY}"), {"measure": "since"}),
    (re.compile(rf"km_from_last{_BY}"), {"measure": "km", "reads": PLACE}),
    (re.compile(r"is_new\((?P<of>[\w.-]+)\)"), {"measure": "new"}),
]


@dataclass(frozen=True, slots=True)
class Occurrence:
    """An event or a payment, as counters see it."""

    desk: Desk
    type: str
    at: datetime
    value: Decimal | None
    subjects: dict[str, str]
    currency: str | None = None
    """None for lira, and where no currency is given."""
    rate: Decimal | None = None
    """The lira for one unit of its currency, if that was known when it arrived."""
    is_rejected: bool = False
    """False until it is answered."""


@dataclass(frozen=True)
class Counter:
    """A value that is worked out from the events in `(at - window, at]` that have arrived."""

    name: str
    what: str
    """Empty for all of the asking desk's own events."""
    length: int
    unit: str
    measure: str
    """`count`, `sum` and `distinct` include the present event. `avg`, `min`, `max`, `in_a_row`, `since`, `km` and `new`
    look only at the others."""
    of: str | None
    """The subject whose values `distinct` counts, or that `new` looks for."""
    by: str
    is_honest: bool = False
    """Whether it leaves out the events that are known as fraud."""
    in_lira: bool = False
    """Otherwise money is in the present event's currency."""

    @classmethod
    def named(cls, name: str) -> "Counter | None":
        return _named(str(name))

    @property
    def window(self) -> timedelta:
        return timedelta(seconds=self.length * UNITS[self.unit])

    @property
    def reads_outcomes(self) -> bool:
        return self.what == FRAUDS or self.is_honest

    @property
    def other_subjects(self) -> set[str]:
        """The subjects that it needs of each event, beside the usual ones."""
        return {each for each in (self.by, self.of) if each is not None and each not in SUBJECTS}

    def source(self, asking: Desk) -> tuple[Desk, str | None]:
        """The desk and the event type that this counter counts. A payment sent to both desks counts once at each."""
        if self.what in (FRAUDS, ""):
            return asking, None
        if self.what == "events":
            return Desk.EVENTS, None
        return asking if self.what == "payments" else Desk.EVENTS, self.what.removesuffix("s").upper()


def subject_named(name: str) -> str | None:
    """`uniqueDeviceId` gives `device`, and `meta_email` gives `meta.email`. None for what cannot be counted."""
    return META + name[len(META) :] if re.match(r"meta[_.].", name) else _NAMED.get(name)


@lru_cache(maxsize=20_000)
def _named(name: str) -> Counter | None:
    for pattern, fixed in _NAMES:
        if (found := pattern.fullmatch(name)) is None:
            continue
        said = {key: text for key, text in found.groupdict().items() if text} | fixed
        what = f"{said['one']}s" if "one" in said else said.get("what", "")
        measure = fixed.get("measure") or said["measure"].partition("_")[0]
        of, by = said.get("reads") or subject_named(said.get("of", "")), subject_named(said.get("by", "user"))
        if by is not None and (of is not None or "of" not in said):
            length, unit = int(said.get("length", MAX_WINDOW.days)), said.get("unit", "d")
            return Counter(name, what, length, unit, measure, of, by, "honest" in said, "lira" in said)
    return None


def counted_type(event_type: str) -> str:
    return re.sub(r"[^A-Z0-9]+", "_", event_type.upper())


def total(values: Iterable[Decimal]) -> str:
    return f"{reduce(EXACT.add, values, Decimal(0)):f}"
