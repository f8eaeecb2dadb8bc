"""The rules in force. Every change is a new version of one policy, which every process reads at its next event."""

from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from sqlalchemy.orm import Session

from muhur.base import typed
from muhur.base.database.queries import advisory_lock
from muhur.base.platform import Platform
from muhur.base.roles import Actor
from muhur.core.ledger import policies
from muhur.desks.screening.engine import refusals
from muhur.shared.changes import service as changes
from muhur.shared.changes import writing
from muhur.shared.changes.models import Change
from muhur_oracle.judges import rules_2
from muhur_oracle.rules import anomaly, links
from muhur_oracle.rules.counter_parts import Part, recipe_for
from muhur_oracle.rules.fields import Desk
from muhur_oracle.rules.policy import Rule, RulePolicy
from muhur_oracle.rules.rulebook import Rulebook

POLICY = "rules"


class _Compiled:
    """It takes from the version that was last in force whatever is unchanged."""

    last_in_force: ClassVar["_Compiled | None"] = None

    def __init__(self, body: dict[str, Any]) -> None:
        """The body was validated before it was stored, so its lists are taken as they are."""
        earlier, self._written = self.last_in_force, {each["rule_id"]: each for each in body["rules"]}
        written, known = (earlier._written, earlier.by_id) if earlier else ({}, {})
        self.by_id: dict[str, Rule] = {
            rule_id: known[rule_id] if each is (old := written.get(rule_id)) or each == old else Rule(**each)
            for rule_id, each in self._written.items()
        }
        expiries = {
            name: {item: datetime.fromisoformat(time) for item, time in times.items()}
            for name, times in body.get("expiries", {}).items()
        }
        self.policy = RulePolicy.model_construct(**body).but(rules=list(self.by_id.values()), expiries=expiries)

    @cached_property
    def books(self) -> dict[Desk, Rulebook]:
        earlier = self.last_in_force
        return {desk: rules_2.rulebook(self.policy, desk, earlier.books[desk] if earlier else None) for desk in Desk}

    @cached_property
    def other_subjects(self) -> list[str]:
        return sorted({subject for book in self.books.values() for subject in book.other_subjects})

    @cached_property
    def parts_in_use(self) -> set[Part]:
        return {
            part
            for desk, book in self.books.items()
            for counter in [*book.counters, *(anomaly.COUNTERS if anomaly.FIELD in book.fields else ())]
            for part in recipe_for(counter.name, desk).parts
        }

    def note_in_force(self) -> None:
        if self.books:  # They are compiled first, while the version before is still at hand.
            _Compiled.last_in_force = self


class Rules:
    """One version of the rules. What is compiled from it is shared by the whole process."""

    def __init__(self, stored: policies.Version, *, is_in_force: bool = False) -> None:
        self._compiled = stored.parsed(_Compiled)
        if is_in_force:
            self._compiled.note_in_force()
        self.version, self.reference, self.policy = stored.version, stored.reference, self._compiled.policy

    @property
    def books(self) -> dict[Desk, Rulebook]:
        return self._compiled.books

    @property
    def other_subjects(self) -> list[str]:
        """What the rules of either desk count, beside the usual subjects."""
        return self._compiled.other_subjects

    @property
    def parts_in_use(self) -> set[Part]:
        """The parts of all counters that decisions need, as they are for an event in lira."""
        return self._compiled.parts_in_use

    @property
    def desks_with_links(self) -> list[Desk]:
        """Those whose rules read `linked_frauds`."""
        return [desk for desk, book in self.books.items() if links.FIELD in book.fields]

    @property
    def by_id(self) -> dict[str, Rule]:
        return self._compiled.by_id

    def rule(self, rule_id: str) -> Rule:
        if rule_id not in self.by_id:
            raise refusals.NoSuchRule(rule=typed.optional_text(rule_id[:60], "rule_id"))
        return self.by_id[rule_id]

    def items(self, list_name: str) -> list[str]:
        if list_name not in self.policy.lists:
            raise refusals.NoSuchList(name=typed.optional_text(list_name[:60], "name"))
        return self.policy.lists[list_name]


def current(session: Session) -> Rules:
    return Rules(policies.in_force(session, POLICY), is_in_force=True)


def at_version(session: Session, number: int) -> Rules:
    return Rules(policies.version(session, POLICY, number))


def held(session: Session) -> Rules:
    """The current rules, locked so that nobody else can change them until this transaction ends."""
    advisory_lock(session, f"policy:{POLICY}")
    return current(session)


def submit(platform: Platform, session: Session, actor: Actor, policy: RulePolicy) -> Change | None:
    """Submit new rules. Returns the change if it must wait for approval, or None if it is in force at once."""
    return changes.submit(platform, session, actor, POLICY, policy)


def save(platform: Platform, actor: Actor, edit: writing.Edit) -> Change | None:
    """Like `submit`, in a transaction of its own, which stays short however large the rules are."""
    return writing.submit(platform, actor, POLICY, edit)
