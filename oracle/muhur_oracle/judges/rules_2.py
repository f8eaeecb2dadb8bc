"""The second judge of service events and card payments.

It decides as `rules/1` does, and differs in two ways. It adds up the points that rules give, and shows each share. And
it reads a rule's countries and currencies as their standard codes, so that `UK` matches `GB`.
"""

from typing import Any

from muhur_oracle.judges import rules
from muhur_oracle.judges.judgement import Judgement
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import RulePolicy
from muhur_oracle.rules.rulebook import Rulebook, Verdict

NAME = "rules/2"
KINDS = {"event": False, "payment": False}
TAKES_OVER = True
"""It also judges by the versions of its policy that were published before it, since every rule keeps its meaning."""

_compiled: list[tuple[dict[str, Any], dict[Desk, Rulebook]]] = []


def judge(facts: dict[str, Any], policy: dict[str, Any]) -> Judgement:
    read = rules.RuleFacts.model_validate(facts)
    return judgement(rulebooks(policy)[read.desk].decide(read.values))


def judgement(verdict: Verdict) -> Judgement:
    """The outcome is public, so the points stay in the reasons."""
    if verdict.points is None:
        return rules.judgement(verdict)
    outcome, reasons = rules.judgement(verdict._replace(fired=[rule for rule in verdict.fired if rule.points is None]))
    for rule_id, points in verdict.shares.items():
        reasons.append({"signal": "rule_points", "values": {"rule": rule_id, "share": points}})
    if verdict.shares:
        reasons.append({"signal": "rule_points_total", "values": {"total": verdict.points}})
    return Judgement(outcome, reasons)


def rulebook(policy: RulePolicy, desk: Desk, earlier: Rulebook | None = None) -> Rulebook:
    return Rulebook(policy, desk, earlier, standard_codes=True)


def rulebooks(body: dict[str, Any]) -> dict[Desk, Rulebook]:
    """A replay meets the same few policies again and again. A policy is never edited in place."""
    for known, books in _compiled:
        if known is body or known == body:
            return books
    policy = RulePolicy.model_validate(body)
    books = {desk: rulebook(policy, desk, _compiled[0][1][desk] if _compiled else None) for desk in Desk}
    _compiled[:] = [(body, books), *_compiled[: rules.KEPT_POLICIES - 1]]
    return books
