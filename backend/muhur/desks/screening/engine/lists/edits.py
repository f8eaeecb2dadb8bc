"""The rules in force, with one edit of a list. Nothing here saves."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from itertools import filterfalse

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.core.ledger.policies import HoldsCardNumber
from muhur.desks.screening.engine import refusals
from muhur.desks.screening.engine.lists import readers
from muhur.desks.screening.engine.lists.refusals import NoSuchItem
from muhur.desks.screening.engine.store import at_version, held
from muhur.shared.changes import differences
from muhur_oracle.card_numbers import has_card_number
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.named_lists import FixedLists
from muhur_oracle.rules.policy import MAX_LIST, RulePolicy

MAX_LIST_BYTES = 121_000_000
"""The longest list as JSON or as a form: 50,000 items of 200 characters, each of which takes 12 bytes when escaped."""


def cleaned(items: Iterable[str], field: str = "items") -> list[str]:
    """Items as a list keeps them: trimmed, each once, and none empty."""
    return list(dict.fromkeys(text for item in items if (text := typed.optional_text(item, field))))


def item_among(items: Collection[str], given: str, field: str | None = None) -> str:
    """The item that is meant. One that came with a whole policy may never have been `cleaned`."""
    item = given if given in items else typed.text(given, field or "item")
    if item not in items:
        if has_card_number(item):
            raise HoldsCardNumber(field)
        raise NoSuchItem(field, item=item)
    return item


def with_list(session: Session, name: str, items: list[str], seen: int | None = None) -> RulePolicy:
    """The policy with a list made or replaced. The items are `cleaned`.

    `seen` is the version that the editor saw. Items that others have added or removed since then stay added or removed.
    """
    policy = held(session).policy
    before = (at_version(session, seen).policy if seen else policy).lists.get(name, [])
    gone, come = differences.items_between(before, items)
    return with_items(policy, name, come, gone)


def with_items(
    policy: RulePolicy,
    name: str,
    add: list[str],
    remove: Collection[str] = (),
    field: str = "items",
    expires_at: datetime | None = None,
) -> RulePolicy:
    """The policy with `cleaned` items added to a list, which may be new, and others removed from it.

    `expires_at` is for the items that are new. One that is there keeps its own expiry, or its lack of one.
    """
    items = policy.lists.get(name, [])
    kept = list(filterfalse(set(remove).__contains__, items)) if remove else items
    there = set(add).intersection(kept) if add else set()
    come = [item for item in add if item not in there]
    lists = policy.lists | {name: kept + come}
    if len(lists[name]) > MAX_LIST:
        raise refusals.TooMany(field, limit=MAX_LIST)
    fixed = FixedLists(lists)
    for rule in (rule for rule in policy.rules if f"@{name}" in rule.condition):
        try:
            rule.compiled(fixed)
        except ConditionError as error:
            raise refusals.BreaksRule(field, rule=rule.rule_id, cause=refusals.Cause(error)) from None
    return with_expiries(policy.but(lists=lists), name, dict.fromkeys(remove) | dict.fromkeys(come, expires_at))


def with_existing(session: Session, name: str) -> RulePolicy:
    """The policy in force, which must have the list, so that an older page cannot bring a deleted one back."""
    rules = held(session)
    rules.items(name)
    return rules.policy


def with_expiries(policy: RulePolicy, name: str, changed: Mapping[str, datetime | None]) -> RulePolicy:
    """None clears an item's expiry. An item that the list does not have gets none."""
    items = set(policy.lists.get(name, ())) if any(changed.values()) else set()
    times = dict(policy.expiries.get(name, {}))
    for item, time in changed.items():
        if time and item in items:
            times[item] = time
        else:
            times.pop(item, None)
    return policy.but(expiries={key: each for key, each in (policy.expiries | {name: times}).items() if each})


def without_list(session: Session, name: str) -> RulePolicy:
    policy = with_existing(session, name)
    if users := readers.rules_by_list(policy).get(name):
        raise refusals.ListInUse(rule=users[0])
    return policy.but(
        lists={key: items for key, items in policy.lists.items() if key != name},
        expiries={key: times for key, times in policy.expiries.items() if key != name},
    )
