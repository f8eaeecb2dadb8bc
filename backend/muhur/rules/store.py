"""The rules in force. Every change is a new version of one policy, which every process reads at its next event."""

from dataclasses import dataclass
from functools import cached_property

from sqlalchemy.orm import Session

from muhur import typed
from muhur.auth.roles import Actor
from muhur.changes import service as changes
from muhur.changes.models import Change
from muhur.database.queries import take_turn
from muhur.platform import Platform
from muhur.policies.in_force import InForce, Loaded
from muhur.rules import refusals
from muhur_oracle.rules.fields import Desk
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


def held(session: Session) -> Loaded[Rules]:
    """The rules, which nobody else can change until this transaction ends."""
    take_turn(session, f"policy:{POLICY}")
    return current(session)


def submit(platform: Platform, session: Session, actor: Actor, policy: RulePolicy) -> Change | None:
    """Returns the change that waits, where it is not in force at once."""
    return changes.submit(platform, session, actor, POLICY, policy)
