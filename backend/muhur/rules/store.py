"""The rules in force. Every change is a new version of one policy, which every process reads at its next event."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy.orm import Session

from muhur import typed
from muhur.auth.roles import Actor
from muhur.database.queries import take_turn
from muhur.policies import service as policies
from muhur.policies.in_force import InForce, Loaded
from muhur.refusals import NotFound
from muhur.rules import refusals
from muhur_oracle.rules import policy as limits
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.conditions import comparisons
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

POLICY = "rules"


@dataclass(frozen=True)
class Rules:
    policy: RulePolicy

    @cached_property
    def books(self) -> dict[Desk, Rulebook]:
        return {desk: Rulebook(self.policy, desk) for desk in Desk}

    @cached_property
    def by_id(self) -> dict[str, Rule]:
        return {rule.rule_id: rule for rule in self.policy.rules}

    def rule(self, rule_id: str) -> Rule:
        if rule_id not in self.by_id:
            raise refusals.NoSuchRule(rule=typed.optional_text(rule_id[:60], "rule_id"))
        return self.by_id[rule_id]


_rules = InForce(POLICY, lambda body: Rules(RulePolicy.model_validate(body)))
current = _rules.current
at_version = _rules.at_version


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
        merchant=typed.optional_text(fields.get("merchant"), "merchant"),
        signal=signal and _name(signal, "signal", limits.NAME),
    )
    try:
        rule.compiled(lists)
    except ConditionError as error:
        raise refusals.BadCondition(error) from None
    return rule


def add(session: Session, actor: Actor, fields: Mapping[str, Any]) -> Rule:
    loaded = held(session)
    rules, version = loaded.value, loaded.version
    # A version's number never comes again, so a new rule cannot take a deleted one's id and history.
    free = next(name for step in range(limits.MAX_RULES + 1) if (name := f"R-{version + step}") not in rules.by_id)
    rule_id = typed.optional_text(fields.get("rule_id"), "rule_id") or free
    rule = checked({**fields, "rule_id": rule_id}, rules.policy.lists)
    if rule.rule_id in rules.by_id:
        raise refusals.RuleExists(rule=rule.rule_id)
    put(session, actor, [rule])
    return rule


def change(
    session: Session,
    actor: Actor,
    rule_id: str,
    fields: Mapping[str, Any],
    seen: int | None = None,
    *,
    overrule: bool = False,
) -> Rule:
    """Change the given fields. With the version that the editor saw, what others changed since is kept."""
    rules = held(session).value
    theirs = rules.rule(rule_id)
    before = (at_version(session, seen).by_id.get(rule_id) if seen else None) or theirs
    mine = checked({**dict(theirs), **fields, "rule_id": rule_id}, rules.policy.lists)
    edits = {name: value for name, value in mine if name in fields and value != getattr(before, name)}
    clashes = [name for name, value in edits.items() if getattr(theirs, name) not in (value, getattr(before, name))]
    if clashes and not overrule:
        raise refusals.EditedMeanwhile(theirs="; ".join(f"{name}: {getattr(theirs, name)}" for name in clashes))
    rule = checked({**dict(theirs), **edits}, rules.policy.lists)
    put(session, actor, [rule])
    return rule


def put(session: Session, actor: Actor, changed: Iterable[Rule]) -> int:
    """Add or replace checked rules, in one version. Returns how many differ from what was there."""
    rules = held(session).value
    new = {rule.rule_id: rule for rule in changed if rules.by_id.get(rule.rule_id) != rule}
    if len(merged := rules.by_id | new) > limits.MAX_RULES:
        raise refusals.TooMany(limit=limits.MAX_RULES)
    publish(session, actor, rules.policy.but(rules=list(merged.values())))
    return len(new)


def remove(session: Session, actor: Actor, rule_id: str) -> None:
    rules = held(session).value
    gone = rules.rule(rule_id)
    publish(session, actor, rules.policy.but(rules=[rule for rule in rules.policy.rules if rule is not gone]))


def put_lists(session: Session, actor: Actor, given: Lists, seen: int | None = None) -> None:
    """Set lists' items. With the version that the editor saw, what others added or removed since is kept."""
    policy = held(session).value.policy
    lists = dict(policy.lists)
    for typed_name, items in given.items():
        name = _name(typed_name.removeprefix("@"), "name", limits.LIST_NAME)
        mine = dict.fromkeys(text for item in items if (text := typed.optional_text(item, "items")))
        theirs = dict.fromkeys(lists.get(name, ()))
        before = set(at_version(session, seen).policy.lists.get(name, ()) if seen else theirs)
        lists[name] = [item for item in theirs | mine if item not in before or (item in mine and item in theirs)]
        if len(lists[name]) > limits.MAX_LIST:
            raise refusals.TooMany("items", limit=limits.MAX_LIST)
    for rule in policy.rules:
        try:
            rule.compiled(lists)
        except ConditionError as error:
            raise refusals.BreaksRule(rule=rule.rule_id, cause=refusals.Cause(error)) from None
    publish(session, actor, policy.but(lists=lists))


def remove_list(session: Session, actor: Actor, name: str) -> None:
    policy = held(session).value.policy
    if name not in policy.lists:
        raise NotFound
    if users := rules_by_list(policy).get(name):
        raise refusals.ListInUse(rule=users[0])
    publish(session, actor, policy.but(lists={key: items for key, items in policy.lists.items() if key != name}))


def rules_by_list(policy: RulePolicy) -> dict[str | None, list[str]]:
    users: dict[str | None, list[str]] = {}
    for rule in policy.rules:
        for name in {test.list_name for test in comparisons(rule.compiled(policy.lists))}:
            users.setdefault(name, []).append(rule.rule_id)
    return users


def held(session: Session) -> Loaded[Rules]:
    """The rules, which nobody else can change until this transaction ends."""
    take_turn(session, f"policy:{POLICY}")
    return current(session)


def publish(session: Session, actor: Actor, policy: RulePolicy) -> None:
    policies.publish(session, POLICY, policy, actor.id)


def _name(text: str, field: str, pattern: str) -> str:
    name = typed.text(text, field)
    if not re.fullmatch(pattern, name) or not re.sub("[-_.]", "a", name).isalnum() or not name.isprintable():
        raise refusals.BadName(field)
    return name
