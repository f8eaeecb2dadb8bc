"""The judge of service events and card payments: a policy's rules, run on the values that they read."""

from copy import deepcopy
from typing import Any

from pydantic import BaseModel, StrictStr

from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import RulePolicy
from muhur_oracle.rules.rulebook import Rulebook, Verdict

NAME = "rules/1"
NO_ACTION = "none"
KEPT_POLICIES = 4

_compiled: list[tuple[dict[str, Any], dict[str, Any], dict[Desk, Rulebook]]] = []


class RuleFacts(BaseModel, extra="forbid"):
    desk: Desk
    values: dict[str, StrictStr]


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    read = RuleFacts.model_validate(facts)
    return judgement(_rulebooks(policy)[read.desk].decide(read.values))


def judgement(verdict: Verdict) -> Judgement:
    """The outcome is public, so the rules' ids stay in the reasons."""
    reasons: list[dict[str, Any]] = [{"signal": "blocked"}] if verdict.is_blocked else []
    for rule in verdict.fired:
        signal = "rule_won" if rule is verdict.winner else "rule_fired"
        reasons.append({"signal": signal, "values": {"rule": rule.rule_id, "action": rule.action}})
    for rule in verdict.shadowed:
        reasons.append({"signal": "rule_shadowed", "values": {"shadow": rule.rule_id, "action": rule.action}})
    return Judgement({"result": verdict.action or NO_ACTION, "suppressed": verdict.suppressed}, reasons)


def _rulebooks(body: dict[str, Any]) -> dict[Desk, Rulebook]:
    """A replay meets the same few policies again and again. A policy is never edited in place."""
    for given, known, books in _compiled:
        if given is body or known == body:
            return books
    policy = RulePolicy.model_validate(body)
    books = {desk: Rulebook(policy, desk) for desk in Desk}
    _compiled[:] = [(body, deepcopy(body), books), *_compiled[: KEPT_POLICIES - 1]]
    return books
