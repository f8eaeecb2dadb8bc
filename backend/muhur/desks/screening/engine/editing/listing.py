"""Finding rules."""

from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import fields_of
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import META, Desk
from muhur_oracle.rules.policy import Rule, RulePolicy

ALL_MERCHANTS = "*"
COUNTER = "counter"


def matching(
    policy: RulePolicy, desk: Desk | None, merchant: str, parameter: str, action: str, is_active: bool | None
) -> list[Rule]:
    return [
        rule
        for rule in policy.rules
        if desk in (None, *rule.desks)
        and merchant in ("", rule.merchant or ALL_MERCHANTS)
        and action in ("", rule.action)
        and is_active in (None, rule.is_active)
        and (not parameter or parameter in _parameters(rule, policy))
    ]


def parameter_of(field: str) -> str:
    """The form's parameter for a field. All `meta` fields share one parameter, and so do all counters."""
    return "meta" if field.startswith(META) else COUNTER if Counter.named(field) else field


def _parameters(rule: Rule, policy: RulePolicy) -> set[str]:
    fields = set(fields_of(compile_condition(rule.condition, rule.desk, policy.lists)))
    return fields | {parameter_of(field) for field in fields}
