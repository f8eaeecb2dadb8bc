"""An event as the ledger seals it for counters: its type, time and value, and keyed pseudonyms in place of its ids."""

import hmac
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from muhur_oracle.judges import rules
from muhur_oracle.ledger.entry import timestamp
from muhur_oracle.ledger.ties import ABOUT, MARK
from muhur_oracle.rules.counters import SUBJECTS, Occurrence, counted_type
from muhur_oracle.rules.fields import Desk

HISTORY_KIND = "events.history"
OUTCOME_KIND = "events.outcome"
UNSEALED_KIND = "events.unsealed"
GUEST = "guest"
"""What an event with no user is about."""
BESIDE_THE_USER = tuple(by for by in SUBJECTS if by != "user")


def pseudonym(key: bytes, kind: str, text: str) -> str:
    """Without the installation's key, nobody can test a guess of the text."""
    return hmac.digest(key, f"{kind}:{text}".encode(errors="surrogatepass"), "sha256")[:12].hex()


def sealed(key: bytes, reference: str, event: Occurrence) -> dict[str, str]:
    """The user is left out, since the entry is about them."""
    fields = {"id": pseudonym(key, event.desk.value, reference), "type": event.type, "at": timestamp(event.at)}
    if event.value is not None:
        fields["value"] = f"{event.value:f}"
    return fields | {by: pseudonym(key, by, event.subjects[by]) for by in BESIDE_THE_USER if by in event.subjects}


def marked(fields: Mapping[str, str]) -> dict[str, str]:
    return {MARK + name: text for name, text in fields.items()}


def disagreements(facts: dict[str, Any], policy: dict[str, Any]) -> Iterator[str]:
    """The fields that rules read, and that are missing from a decision's facts or differ from its sealed event."""
    values = facts["values"]
    if MARK + ABOUT not in values:
        return
    book = rules._rulebooks(policy)[Desk(facts["desk"])]  # The judge has just compiled it.
    subjects = {by for by in BESIDE_THE_USER if MARK + by in values}
    subjects |= set() if values[MARK + ABOUT] == GUEST else {"user"}
    yield from (counter.name for counter in book.counters if (counter.by in subjects) != (counter.name in values))
    yield from (name for by, name in SUBJECTS.items() if name in book.fields and (by in subjects) != (name in values))
    for name in book.fields & {"amount", "value"}:
        if _number(values.get(name)) != _number(values.get(f"{MARK}value")):
            yield name
    if "event_type" in book.fields and counted_type(values.get("event_type", "")) != values.get(f"{MARK}type"):
        yield "event_type"


def _number(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
