"""The rules in force, with one edit. Nothing here saves: that is for `changes`."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import count, filterfalse
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.desks.screening.engine import refusals
from muhur.desks.screening.engine.store import at_version, held
from muhur.shared.changes import differences
from muhur.shared.changes import service as changes
from muhur_oracle.rules import policy as limits
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.conditions import comparisons
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF
from muhur_oracle.rules.named_lists import FixedLists
from muhur_oracle.rules.policy import Rule, RulePolicy

MAX_LIST_BYTES = 121_000_000
"""The longest list as JSON or as a form: 50,000 items of 200 characters, each of which takes 12 bytes when escaped."""


def checked(fields: Mapping[str, Any], lists: Lists) -> Rule:
    """A rule from what someone typed or sent."""
    try:
        action = limits.action_named(typed.text(fields.get("action"), "action"))
    except ValueError:
        raise refusals.UnknownAction(actions=", ".join(DESK_OF)) from None
    priority = str(limits.DEFAULT_PRIORITY if fields.get("priority") in (None, "") else fields["priority"]).strip()
    if not re.fullmatch("[0-9]{1,9}", priority) or int(priority) > limits.MAX_PRIORITY:
        raise refusals.BadPriority(limit=limits.MAX_PRIORITY)
    signal = typed.optional_text(fields.get("signal"), "signal")
    rule = Rule(
        rule_id=_name(fields["rule_id"], "rule_id", limits.NAME),
        condition=typed.optional_text(fields.get("condition"), "condition", 10**6) or "",
        action=action,
        priority=int(priority),
        is_active=fields.get("is_active") is not False,
        is_shadow=bool(fields.get("is_shadow")),
        merchant=typed.optional_text(fields.get("merchant"), "merchant"),
        signal=signal and _name(signal, "signal", limits.NAME),
    )
    try:
        rule.compiled(lists)
    except ConditionError as error:
        raise refusals.BadCondition(error) from None
    return rule


def new_rule(session: Session, fields: Mapping[str, Any]) -> Rule:
    rules = held(session)
    rule_id = typed.optional_text(fields.get("rule_id"), "rule_id") or free_id(session, "R")
    rule = checked({**fields, "rule_id": rule_id}, rules.policy.lists)
    if rule.rule_id in rules.by_id:
        raise refusals.RuleExists(rule=rule.rule_id)
    return rule


def free_id(session: Session, prefix: str) -> str:
    """An id for a new rule. Each save or draft raises the number, so no deleted or drafted rule's id is reused."""
    loaded = held(session)
    names = (f"{prefix}-{number}" for number in count(loaded.version + changes.last_id(session)))
    return next(name for name in names if name not in loaded.by_id)


def changed_rule(
    session: Session,
    rule_id: str,
    fields: Mapping[str, Any],
    seen: int | None = None,
    *,
    contested: Collection[str] = (),
    overrule: bool = False,
) -> Rule:
    """The rule with the given fields changed.

    `seen` is the version that the editor saw; others' later edits are kept. In the `contested` fields the editor saw a
    draft's values, in place of what others had set.
    """
    rules = held(session)
    theirs = rules.rule(rule_id)
    before = (at_version(session, seen).by_id.get(rule_id) if seen else None) or theirs
    mine = checked({**dict(theirs), **fields, "rule_id": rule_id}, rules.policy.lists)
    edits = {name: value for name, value in mine if name in fields and value != getattr(before, name)}
    unseen = {name for name, value in theirs if name in contested or value != getattr(before, name)}
    clashes = [name for name, value in edits.items() if name in unseen and value != getattr(theirs, name)]
    if clashes and not overrule:
        raise refusals.EditedMeanwhile(theirs="; ".join(f"{name}: {getattr(theirs, name)}" for name in clashes))
    return checked({**dict(theirs), **edits}, rules.policy.lists)


def with_rules(session: Session, changed: Iterable[Rule]) -> RulePolicy:
    """The policy with these checked rules added. Each replaces any rule that has the same id."""
    rules = held(session)
    if len(merged := rules.by_id | {rule.rule_id: rule for rule in changed}) > limits.MAX_RULES:
        raise refusals.TooMany(limit=limits.MAX_RULES)
    return rules.policy.but(rules=list(merged.values()))


def without_rule(session: Session, rule_id: str) -> RulePolicy:
    rules = held(session)
    gone = rules.rule(rule_id)
    return rules.policy.but(rules=[rule for rule in rules.policy.rules if rule is not gone])


def list_name(typed_name: str) -> str:
    return _name(typed_name.strip().removeprefix("@"), "name", limits.LIST_NAME)


def cleaned(items: Iterable[str], field: str = "items") -> list[str]:
    """Items as a list keeps them: trimmed, each once, and none empty."""
    return list(dict.fromkeys(text for item in items if (text := typed.optional_text(item, field))))


def with_list(session: Session, name: str, items: list[str], seen: int | None = None) -> RulePolicy:
    """The policy with a list made or replaced. The items are `cleaned`.

    `seen` is the version that the editor saw. Items that others have added or removed since then stay added or removed.
    """
    policy = held(session).policy
    before = (at_version(session, seen).policy if seen else policy).lists.get(name, [])
    gone, come = differences.items_between(before, items)
    return with_items(policy, name, come, gone)


def with_items(
    policy: RulePolicy, name: str, add: list[str], remove: Collection[str] = (), field: str = "items"
) -> RulePolicy:
    """The policy with `cleaned` items added to a list, which may be new, and others removed from it."""
    items = policy.lists.get(name, [])
    kept = list(filterfalse(set(remove).__contains__, items)) if remove else items
    there = set(add).intersection(kept) if add else set()
    lists = policy.lists | {name: kept + [item for item in add if item not in there]}
    if len(lists[name]) > limits.MAX_LIST:
        raise refusals.TooMany(field, limit=limits.MAX_LIST)
    fixed = FixedLists(lists)
    for rule in (rule for rule in policy.rules if f"@{name}" in rule.condition):
        try:
            rule.compiled(fixed)
        except ConditionError as error:
            raise refusals.BreaksRule(field, rule=rule.rule_id, cause=refusals.Cause(error)) from None
    return policy.but(lists=lists)


def with_changed_items(session: Session, name: str, add: list[str], remove: list[str], field: str) -> RulePolicy:
    """Like `with_items`, for a list that must exist, so that an older page cannot bring a deleted one back."""
    rules = held(session)
    rules.items(name)
    return with_items(rules.policy, name, add, remove, field)


def without_list(session: Session, name: str) -> RulePolicy:
    rules = held(session)
    rules.items(name)
    policy = rules.policy
    if users := rules_by_list(policy).get(name):
        raise refusals.ListInUse(rule=users[0])
    return policy.but(lists={key: items for key, items in policy.lists.items() if key != name})


def rules_by_list(policy: RulePolicy) -> dict[str | None, list[str]]:
    users: dict[str | None, list[str]] = {}
    lists = FixedLists(policy.lists)
    for rule in (rule for rule in policy.rules if "@" in rule.condition):
        for name in {test.list_name for test in comparisons(rule.compiled(lists))}:
            users.setdefault(name, []).append(rule.rule_id)
    return users


def _name(text: str, field: str, pattern: str) -> str:
    name = typed.text(text, field)
    if not re.fullmatch(pattern, name) or not re.sub("[-_.]", "a", name).isalnum() or not name.isprintable():
        raise refusals.BadName(field)
    return name
