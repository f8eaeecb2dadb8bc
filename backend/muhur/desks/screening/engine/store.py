"""The rules in force. Every change is a new version of one policy, which every process reads at its next event."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.desks.screening.engine import refusals
from muhur.shared.changes import service as changes
from muhur.shared.changes.models import Change
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

POLICY = "rules"


@dataclass(frozen=True)
class _Compiled:
    policy: RulePolicy

    @cached_property
    def books(self) -> dict[Desk, Rulebook]:
        return {desk: Rulebook(self.policy, desk) for desk in Desk}

    @cached_property
    def by_id(self) -> dict[str, Rule]:
        return {rule.rule_id: rule for rule in self.policy.rules}


class Rules:
    """One version of the rules. What is compiled from it is shared by the whole process."""

    def __init__(self, stored: policies.Version) -> None:
        self._compiled = stored.parsed(_compile)
        self.version, self.reference, self.policy = stored.version, stored.reference, self._compiled.policy

    @property
    def books(self) -> dict[Desk, Rulebook]:
        return self._compiled.books

    @property
    def by_id(self) -> dict[str, Rule]:
        return self._compiled.by_id

    def rule(self, rule_id: str) -> Rule:
        if rule_id not in self.by_id:
            raise refusals.NoSuchRule(rule=typed.optional_text(rule_id[:60], "rule_id"))
        return self.by_id[rule_id]


def current(session: Session) -> Rules:
    return Rules(policies.in_force(session, POLICY))


def at_version(session: Session, number: int) -> Rules:
    return Rules(policies.version(session, POLICY, number))


def held(session: Session) -> Rules:
    """The current rules, locked so that nobody else can change them until this transaction ends."""
    advisory_lock(session, f"policy:{POLICY}")
    return current(session)


def submit(platform: Platform, session: Session, actor: Actor, policy: RulePolicy) -> Change | None:
    """Submit new rules. Returns the change if it must wait for approval, or None if it is in force at once."""
    return changes.submit(platform, session, actor, POLICY, policy)


def _compile(body: dict[str, Any]) -> _Compiled:
    return _Compiled(RulePolicy.model_validate(body))
