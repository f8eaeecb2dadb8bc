"""An event as the ledger seals it for counters: its type, time and value, and keyed pseudonyms in place of its ids."""

import hmac
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from muhur_oracle.judges import rules, rules_2
from muhur_oracle.ledger.entry import timestamp
from muhur_oracle.ledger.ties import ABOUT, MARK
from muhur_oracle.rules import codes, links
from muhur_oracle.rules.counter_parts import in_lira
from muhur_oracle.rules.counters import PLACE, SUBJECTS, Occurrence, counted_type
from muhur_oracle.rules.fields import Desk, Values
from muhur_oracle.rules.rulebook import Rulebook

HISTORY_KIND = "events.history"
OUTCOME_KIND = "events.outcome"
UNSEALED_KIND = "events.unsealed"
GUEST = "guest"
"""What an event with no user is about."""
BESIDE_THE_USER = tuple(by for by in SUBJECTS if by != "user")
FIELD = "field."
"""What the name of another counted field's pseudonym starts with."""
JUDGES = (rules.NAME, rules_2.NAME)


def pseudonym(key: bytes, kind: str, text: str) -> str:
    """Without the installation's key, nobody can test a guess of the text."""
    return hmac.digest(key, f"{kind}:{text}".encode(errors="surrogatepass"), "sha256")[:12].hex()


def sealed(key: bytes, reference: str, event: Occurrence, counted: Iterable[str] = ()) -> dict[str, str]:
    """The user is left out, since the entry is about them. So is the place, which a pseudonym could not stand for.

    `counted` has the other subjects that the rules count. Those that the event lacks are sealed as empty.
    """
    fields = {"id": pseudonym(key, event.desk.value, reference), "type": event.type, "at": timestamp(event.at)}
    if event.value is not None:
        fields["value"] = f"{event.value:f}"
    if event.currency is not None:
        fields["currency"] = event.currency
    if event.rate is not None:
        fields["rate"] = f"{event.rate:f}"
    for by in counted:
        if by != PLACE:
            fields[FIELD + by] = pseudonym(key, by, event.subjects[by]) if by in event.subjects else ""
    return fields | {by: pseudonym(key, by, event.subjects[by]) for by in BESIDE_THE_USER if by in event.subjects}


def marked(fields: Mapping[str, str]) -> dict[str, str]:
    return {MARK + name: text for name, text in fields.items()}


def disagreements(facts: dict[str, Any], policy: dict[str, Any], judge: str = rules.NAME) -> Iterator[str]:
    """The fields that rules read, and that are missing from a decision's facts or differ from its sealed event."""
    values = facts["values"]
    if MARK + ABOUT not in values:
        return
    books = rules._rulebooks(policy) if judge == rules.NAME else rules_2.rulebooks(policy)  # The judge has them ready.
    book, others = books[Desk(facts["desk"])], {by for each in books.values() for by in each.other_subjects} - {PLACE}
    yield from (by for by in sorted(others) if MARK + FIELD + by not in values)
    subjects = {by for by in BESIDE_THE_USER if MARK + by in values} | {
        by for by in others if values.get(MARK + FIELD + by)
    }
    subjects |= set() if values[MARK + ABOUT] == GUEST else {"user"}
    for counter in book.counters:
        is_due = counter.by in subjects and (counter.measure != "new" or counter.of in subjects)
        if counter.of != PLACE and is_due != (counter.name in values or MARK + counter.name in values):
            yield counter.name
    if links.FIELD in book.fields and links.has_value(subjects) != (links.FIELD in values):
        yield links.FIELD
    fields = SUBJECTS | {by: by for by in others}
    yield from (name for by, name in fields.items() if name in book.fields and (by in subjects) != (name in values))
    if "event_type" in book.fields and counted_type(values.get("event_type", "")) != values.get(f"{MARK}type"):
        yield "event_type"
    for name in book.fields & {"amount", "value"}:
        if _number(values.get(name)) != _number(values.get(f"{MARK}value")):
            yield name
    if judge != rules.NAME:
        yield from _of_currency(book, values)


def _of_currency(book: Rulebook, values: Values) -> Iterator[str]:
    value, currency, rate = (values.get(MARK + name) for name in ("value", "currency", "rate"))
    if "currency" in book.fields and values.get("currency", codes.LIRA) != (currency or codes.LIRA):
        yield "currency"
    # An event's value in a unit such as MB has no currency, and no amount in lira either.
    is_due = "amount_try" in book.fields and (book.desk is Desk.PAYMENTS or "amount_try" in values)
    if is_due and _number(values.get("amount_try")) != in_lira(_number(value), currency, _number(rate)):
        yield "amount_try"


def _number(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
