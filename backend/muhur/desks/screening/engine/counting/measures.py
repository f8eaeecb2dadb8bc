"""Events as the database has them, and which parts of counters can have a running total."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from muhur_oracle.rules.counter_parts import LIRA, VALUE, Part, Source
from muhur_oracle.rules.counters import SUBJECTS, Occurrence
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
        return cls(present.desk, present.type, present.at, present.value, subjects, present.currency, present.rate)

    @property
    def user(self) -> int | None:
        return self.subjects.get("user")


@lru_cache(maxsize=20_000)
def can_be_totalled(part: Part) -> bool:
    """Whether each event adds to it once and for all, and by subjects that every writer of events keeps up."""
    is_by_usual_subjects = part.by in SUBJECTS and part.takes in (None, VALUE, LIRA, *SUBJECTS)
    return part.with_present and is_by_usual_subjects and part.known is None and len(part.sources) == 1


def in_any_currency(part: Part) -> Part:
    """The part that the same counter has for an event in lira."""
    return part._replace(takes=LIRA, currency=None) if part.currency else part


def name_of(part: Part) -> str:
    """How a running total stores its part, beside the desk."""
    seconds = int(part.window.total_seconds())
    return json.dumps([part.sources[0].type, seconds, part.by, part.fold, part.takes, part.currency])


@lru_cache(maxsize=20_000)
def named(desk: str, name: str) -> Part:
    kind, seconds, *rest = json.loads(name)
    return Part((Source(Desk(desk), kind),), timedelta(seconds=seconds), *rest)


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
