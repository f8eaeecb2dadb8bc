"""The values of an event or a payment that can go on a list, and the lists that have them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.core.ledger import policies
from muhur.desks.screening.engine import store
from muhur.desks.screening.engine.lists import items, readers
from muhur.desks.screening.engine.lists.schemas import ItemView
from muhur.desks.screening.engine.models import StoredEvent
from muhur.shared.changes.models import Change, ChangeState
from muhur_oracle.rules import addresses, patterns
from muhur_oracle.rules.conditions import LIKE, comparisons
from muhur_oracle.rules.fields import META
from muhur_oracle.rules.policy import RulePolicy

FIELDS = ("card", "uniqueDeviceId", "ipAddress", "user_id", "merchant")
MOST_WAITING = 50
"""How many of the newest waiting changes are looked through."""


class Value(NamedTuple):
    text: str
    on: dict[str, ItemView]
    """By list, the item that is this value, the block that has this address, or a pattern that fits it."""
    waits: dict[str, int]
    """By list, the waiting change that adds it."""


@dataclass(frozen=True)
class Listed:
    event_id: int
    by_field: dict[str, Value]
    policy: RulePolicy

    def is_read(self, name: str) -> bool:
        return name in readers.rules_by_list(self.policy)

    def acting_on(self, name: str, field: str) -> list[str]:
        return readers.acting_on(self.policy, name, field)


def texts(event: StoredEvent) -> dict[str, str]:
    fields = (*FIELDS, *(field for field in event.sent if field.startswith(META)))
    return {field: event.sent[field] for field in fields if event.sent.get(field)}


def of(session: Session, event: StoredEvent, only: str | None = None) -> Listed | None:
    """By the lists as they are now, for all its fields or `only` one. None if it has no such value."""
    if not (given := {field: text for field, text in texts(event).items() if only in (None, field)}):
        return None
    rules, values = store.current(session), {text: Value(text, {}, {}) for text in given.values()}
    fitting = _fitting(rules, given)
    for name, every in rules.policy.lists.items():
        if found := _as_written(fitting.get(name, {}), every) | dict(_matches(set(values), every)):
            for text, view in zip(found, items.described(session, rules, name, list(found.values())), strict=True):
                values[text].on[name] = view
    for change_id, name, text in _waiting(session, rules, set(values)):
        values[text].waits.setdefault(name, change_id)
    return Listed(event.id, {field: values[text] for field, text in given.items()}, rules.policy)


def _matches(wanted: set[str], every: list[str]) -> Iterator[tuple[str, str]]:
    exact = wanted.intersection(every)
    yield from zip(exact, exact, strict=True)
    if others := [text for text in wanted - exact if addresses.block(text)]:
        blocks = {block: item for item in every if ("/" in item or ":" in item) and (block := addresses.block(item))}
        around = addresses.Blocks(blocks)
        yield from ((text, blocks[block]) for text in others if (block := around.narrowest(text)))


def _fitting(rules: store.Rules, given: dict[str, str]) -> dict[str, dict[str, str]]:
    """By list and value, the longest folded pattern that fits, where a rule reads that field with `like`."""
    found = dict[str, dict[str, str]]()
    conditions = (condition for book in rules.books.values() for condition in book.conditions().values())
    for test in (test for condition in conditions for test in comparisons(condition)):
        is_read = test.list_name is not None and test.operator in LIKE and test.field in given
        if is_read and (fit := test.operand.matching(given[test.field])):
            found.setdefault(str(test.list_name), {})[given[test.field]] = max(sorted(fit), key=len)
    return found


def _as_written(fitting: dict[str, str], every: list[str]) -> dict[str, str]:
    written = {patterns.folded(item): item for item in every} if fitting else {}
    return {text: written[pattern] for text, pattern in fitting.items() if pattern in written}


def _waiting(session: Session, rules: store.Rules, wanted: set[str]) -> Iterator[tuple[int, str, str]]:
    query = select(Change).filter_by(state=ChangeState.WAITING, policy=store.POLICY)
    for change in session.scalars(query.order_by(Change.id.desc()).limit(MOST_WAITING)).all():
        base = policies.version(session, store.POLICY, change.base_version).body["lists"]
        for name, every in change.body["lists"].items():
            if every is not (before := base.get(name, [])):
                come = wanted.intersection(every).difference(before, rules.policy.lists.get(name, ()))
                yield from ((change.id, name, text) for text in come)
