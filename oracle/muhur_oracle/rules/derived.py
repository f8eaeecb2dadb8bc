"""What follows from an event's own values and time: the fields of its moment, and its form for counters."""

from collections.abc import Collection
from datetime import datetime, tzinfo
from decimal import Decimal

from muhur_oracle.rules import codes, evidence, places
from muhur_oracle.rules.counters import PLACE, Occurrence
from muhur_oracle.rules.fields import DAYS, Desk, Values
from muhur_oracle.rules.lookups import currency_of

OF_TIME = frozenset(["hourOfDay", "dayOfWeek"])


def of_time(moment: datetime, zone: tzinfo) -> dict[str, str]:
    return {"hourOfDay": evidence.hour_of_day(moment, zone), "dayOfWeek": DAYS[moment.astimezone(zone).weekday()]}


def occurrence(desk: Desk, values: Values, at: datetime, other_subjects: Collection[str] = ()) -> Occurrence:
    """`values` has what was sent and what was looked up. `other_subjects` are those that some counter needs."""
    plain, currency = evidence.occurrence(desk, values, at), currency_of(values)
    for name in other_subjects:
        text = (
            places.place(values.get(places.LATITUDE), values.get(places.LONGITUDE))
            if name == PLACE
            else values.get(name)
        )
        if text is not None:
            plain.subjects[name] = text
    if currency in (None, codes.LIRA):
        return plain
    rate = Decimal(values["rate"]) if "rate" in values else None
    return Occurrence(desk, plain.type, at, plain.value, plain.subjects, currency, rate)
