"""An event as the verifier stores it, and as counters see it."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from muhur_oracle.ledger.indexes import moment
from muhur_oracle.rules.counters import SUBJECTS, Counter, Occurrence
from muhur_oracle.rules.fields import Desk

Outcomes = list[tuple[int, int, bool]]
"""An event's outcomes in order: when each became known, its entry, and whether it says fraud."""

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_DESKS = {desk.value: desk for desk in Desk}


class Event(NamedTuple):
    entry: int
    id: str
    desk: str
    type: str
    at: int
    value: str | None
    currency: str | None
    rate: str | None
    user: str | None
    card: str | None
    device: str | None
    ip: str | None
    merchant: str | None
    fields: str | None
    """The other subjects that were counted when it was sealed, as `stored_fields` writes them."""
    is_rejected: bool
    version: int | None
    """Of the rules that decided it. None for imported history."""
    time: str | None
    counters: str | None
    """What its decision says that the counters were, as JSON."""
    replaced_by: int | None = None
    """For history, the entry that decided the same event later, and took its place."""

    def occurrence(self, subjects: set[str], *, is_answered: bool = False) -> Occurrence:
        others = json.loads(self.fields) if self.fields else {}
        found = {by: text for by in subjects if (text := getattr(self, by) if by in SUBJECTS else others.get(_key(by)))}
        value, rate = (None if each is None else Decimal(each) for each in (self.value, self.rate))
        at, is_rejected = _EPOCH + self.at * _MICROSECOND, is_answered and bool(self.is_rejected)
        return Occurrence(_DESKS[self.desk], self.type, at, value, found, self.currency, rate, is_rejected)


COLUMNS = ", ".join(Event._fields)


def is_fraud(outcomes: Sequence[tuple[int, int, bool]], present: Event) -> bool | None:
    """What another event's outcomes said when `present` was decided."""
    known = [said for at, entry, said in outcomes if at <= present.at and entry < present.entry]
    return known[-1] if known else None


def stored_fields(fields: Mapping[str, str]) -> str | None:
    return json.dumps({_key(name): text or None for name, text in fields.items()}) if fields else None


def column(subject: str) -> str:
    return subject if subject in SUBJECTS else f"json_extract(fields, '$.{_key(subject)}')"


def index_name(subject: str) -> str:
    return f"events_by_{_key(subject)}"


def was_not_counted(subject: str) -> str:
    """The condition on events whose entries do not say whether they have this subject."""
    return f"json_type(fields, '$.{_key(subject)}') IS NULL"


def subjects_of(counter: Counter) -> set[str]:
    return {counter.by, counter.of or counter.by}


def length_of(counter: Counter) -> int:
    return counter.window // _MICROSECOND


def microseconds(text: str) -> int:
    return (moment(text) - _EPOCH) // _MICROSECOND


@lru_cache(maxsize=1000)
def _key(subject: str) -> str:
    """A field's name comes from the export, and is written into SQL only in this form."""
    return f"f{subject.encode().hex()}"
