"""Finding rules."""

from muhur.desks.screening.engine.editing.offers import COUNTER, parameter_of
from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import fields_of
from muhur_oracle.rules.counters import Counter
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule, RulePolicy

ALL_MERCHANTS = "*"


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


def _parameters(rule: Rule, policy: RulePolicy) -> set[str]:
    fields = set(fields_of(compile_condition(rule.condition, rule.desk, policy.lists)))
    return fields | set(map(parameter_of, fields)) | {COUNTER for field in fields if Counter.named(field)}
