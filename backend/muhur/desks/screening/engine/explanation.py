"""Why rules decided as they did: each condition, with the value that it saw."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from muhur.base.refusals import N_
from muhur.core.ledger import policies
from muhur.core.ledger.models import Decision
from muhur.core.web.phrasing import Phrasing
from muhur.desks.screening.engine import sentences, store
from muhur.desks.screening.engine.models import StoredEvent
from muhur.desks.screening.engine.outcomes import service as outcomes
from muhur.desks.screening.engine.outcomes.models import KnownOutcome
from muhur_oracle.judges import rules as first_judge
from muhur_oracle.ledger import occurrences
from muhur_oracle.rules.conditions import All, AnyOf, Calculation, Comparison, Condition, Not, Test, View, holds
from muhur_oracle.rules.fields import POINTS, Desk, Values
from muhur_oracle.rules.policy import Rule

MAX_QUIET_RULES = 100


@dataclass(frozen=True)
class Step:
    words: str
    holds: bool
    seen: str | None = None
    parts: tuple["Step", ...] = ()


@dataclass(frozen=True)
class Explanation:
    event: StoredEvent | None
    winner: Rule | None
    fired: list[tuple[Rule, Step]]
    shadowed: list[tuple[Rule, Step]]
    quiet: list[tuple[Rule, Step]]
    quiet_in_all: int
    labels: list[KnownOutcome]
    points: int | None
    """The total, if any rule gave some."""


def of(session: Session, decision: Decision, say: Phrasing) -> Explanation | None:
    """Explain a decision by the rules of its time. None if rules did not make it, or its facts were erased."""
    envelope, facts = decision.entry.envelope, decision.facts
    if envelope["judge"] not in occurrences.JUDGES or not facts:
        return None
    version = policies.version(session, store.POLICY, envelope["policy"]["version"])
    books = (
        first_judge._rulebooks(version.body) if envelope["judge"] == first_judge.NAME else store.Rules(version).books
    )
    book = books[Desk(facts["desk"])]
    event = session.scalar(select(StoredEvent).where(StoredEvent.decision_id == decision.id))
    # The ledger's facts leave private values out; staff see them from the event itself.
    verdict, conditions = book.decide(facts["values"]), book.conditions()
    values = facts["values"] | (event.sent if event else {}) | {POINTS: str(verdict.points or 0)}
    fired = {rule.rule_id for rule in (*verdict.fired, *verdict.shadowed)}
    quiet = [
        rule for rule in book.rules if rule.rule_id not in fired and rule.merchant in (None, values.get("merchant"))
    ]

    def steps(shown: Sequence[Rule]) -> list[tuple[Rule, Step]]:
        return [(rule, _step(conditions[rule.rule_id], values, say)) for rule in shown]

    ranked = sorted(
        verdict.fired, key=lambda rule: (rule is not verdict.winner, rule.points is not None, rule.priority)
    )
    labels = outcomes.of_event(session, event.id) if event else []
    shown = steps(ranked), steps(verdict.shadowed), steps(quiet[:MAX_QUIET_RULES])
    return Explanation(event, verdict.winner, *shown, len(quiet), labels, verdict.points if verdict.shares else None)


def _step(condition: Condition, values: Values, say: Phrasing) -> Step:
    if not isinstance(condition, Not | All | AnyOf):
        return Step(sentences.of_test(condition, say), holds(condition, values), _seen(condition, values, say))
    if isinstance(condition, Not):
        words, parts = N_("This must not be so:"), [condition.part]
    else:
        words, parts = N_("All of these:") if isinstance(condition, All) else N_("Any of these:"), list(condition.parts)
    return Step(say.sentence(words), holds(condition, values), None, tuple(_step(part, values, say) for part in parts))


def _seen(test: Test, values: Values, say: Phrasing) -> str | None:
    """The values of the test's fields, in the order of its sentence."""
    if not any(name in values for name in test.fields):
        return None
    if isinstance(test, Comparison) and sentences.is_first_time(test.field):
        return say.word(f"blocked.{values[test.field]}")
    view = test.view if isinstance(test, Comparison) else View.NUMBER if isinstance(test, Calculation) else View.TEXT
    return " · ".join(
        sentences.shown(name, view, values[name], say) if name in values else say.sentence(N_("no value"))
        for name in test.fields
    )
