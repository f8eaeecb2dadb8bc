"""Which rules read a list."""

from muhur_oracle.rules.conditions import comparisons
from muhur_oracle.rules.named_lists import FixedLists
from muhur_oracle.rules.policy import RulePolicy


def rules_by_list(policy: RulePolicy) -> dict[str | None, list[str]]:
    users: dict[str | None, list[str]] = {}
    lists = FixedLists(policy.lists)
    for rule in (rule for rule in policy.rules if "@" in rule.condition):
        for name in {test.list_name for test in comparisons(rule.compiled(lists))}:
            users.setdefault(name, []).append(rule.rule_id)
    return users


def acting_on(policy: RulePolicy, name: str, field: str) -> list[str]:
    """The rules that check this field against the list, and are neither inactive nor in shadow."""
    lists = FixedLists(policy.lists)
    return [
        rule.rule_id
        for rule in policy.rules
        if rule.is_active and not rule.is_shadow and f"@{name}" in rule.condition
        if any((test.list_name, test.field) == (name, field) for test in comparisons(rule.compiled(lists)))
    ]
