"""The rules in force, with one edit. Nothing here saves: that is for `changes`."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.refusals import N_
from muhur.base.stale_pages import ChangedMeanwhile
from muhur.desks.screening.engine import refusals
from muhur.desks.screening.engine.store import at_version, held
from muhur.shared.changes import service as changes
from muhur_oracle.rules import policy as limits
from muhur_oracle.rules.compiler import Lists
from muhur_oracle.rules.errors import ConditionError
from muhur_oracle.rules.fields import DESK_OF, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy


def checked(fields: Mapping[str, Any], lists: Lists) -> Rule:
    """A rule from what someone typed or sent."""
    effect = _effect(fields)
    priority = str(limits.DEFAULT_PRIORITY if fields.get("priority") in (None, "") else fields["priority"]).strip()
    if not re.fullmatch("[0-9]{1,9}", priority) or int(priority) > limits.MAX_PRIORITY:
        raise refusals.BadPriority(limit=limits.MAX_PRIORITY)
    signal = typed.optional_text(fields.get("signal"), "signal")
    rule = Rule(
        rule_id=_name(fields["rule_id"], "rule_id", limits.NAME),
        condition=typed.optional_text(fields.get("condition"), "condition", 10**6) or "",
        priority=int(priority),
        is_active=fields.get("is_active") is not False,
        is_shadow=bool(fields.get("is_shadow")),
        merchant=typed.optional_text(fields.get("merchant"), "merchant"),
        signal=signal and _name(signal, "signal", limits.NAME),
        **effect,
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
    mine = checked({**theirs.changed(fields), "rule_id": rule_id}, rules.policy.lists)
    edits = {name: value for name, value in mine if name in fields and value != getattr(before, name)}
    unseen = {name for name, value in theirs if name in contested or value != getattr(before, name)}
    clashes = [name for name, value in edits.items() if name in unseen and value != getattr(theirs, name)]
    if clashes and not overrule:
        raise refusals.EditedMeanwhile(theirs="; ".join(f"{name}: {getattr(theirs, name)}" for name in clashes))
    return checked(with_edits(theirs, edits, dict(mine)), rules.policy.lists)


def check_seen(session: Session, rule_id: str, seen: int | None, *, but: str = "") -> None:
    """Refuse to switch or delete a rule that is no longer what it was in version `seen`, but for the field `but`."""
    if not seen:
        return
    before, rule = at_version(session, seen).by_id.get(rule_id), held(session).rule(rule_id)
    changed = [f"{name}: {value}" for name, value in rule if name != but and value != getattr(before, name, None)]
    if changed:
        raise ChangedMeanwhile(N_("Someone has changed this rule. They set %(theirs)s."), theirs="; ".join(changed))


def with_edits(rule: Rule, edits: Mapping[str, Any], edited: Mapping[str, Any]) -> dict[str, Any]:
    """The rule's fields with the edits that made `edited` of this or an earlier version.

    A rule that starts to give points takes its desk from `edited`. Every desk is None, which never shows as an edit.
    """
    starts_giving = rule.points is None and edits.get("points") is not None
    return rule.changed({**edits, "applies_to": edited["applies_to"]} if starts_giving else edits)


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


def _effect(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A rule's action or points, and what goes with each."""
    points = None if fields.get("points") in (None, "") else str(fields["points"]).strip()
    try:
        action = limits.action_or_points_named(
            typed.text(fields.get("action") or (points and limits.ADD_POINTS), "action")
        )
    except ValueError:
        raise refusals.UnknownAction(actions=", ".join(DESK_OF)) from None
    if fields.get("opens_case") and DESK_OF.get(action) is not Desk.PAYMENTS:
        raise refusals.CaseOnlyForPayments
    if action != limits.ADD_POINTS:
        if points is not None:
            raise refusals.ActionOrPoints
        return {"action": action, "opens_case": bool(fields.get("opens_case"))}
    if not re.fullmatch("[-+]?[0-9]{1,9}", points or "") or abs(int(points or 0)) > limits.MAX_POINTS:
        raise refusals.BadPoints(limit=limits.MAX_POINTS)
    if (desk := fields.get("applies_to") or None) not in (None, *Desk):
        raise typed.NotAChoice("applies_to")
    return {"action": action, "points": int(points or 0), "applies_to": desk}


def _name(text: str, field: str, pattern: str) -> str:
    name = typed.text(text, field)
    if not re.fullmatch(pattern, name) or not re.sub("[-_.]", "a", name).isalnum() or not name.isprintable():
        raise refusals.BadName(field)
    return name
