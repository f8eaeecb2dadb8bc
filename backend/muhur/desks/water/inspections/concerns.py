"""What a home's readings since its last verdict give an inspector to look into. It is read from the ledger."""

from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.core.ledger import decisions
from muhur.core.ledger.models import Decision
from muhur.desks.water.inspections.models import Verdict

JUDGED_KINDS = ("meter.reading", "meter.rejudged")
_KINDS = (*JUDGED_KINDS, "meter.withdrawn", "meter.drop")


class Concerns(NamedTuple):
    is_critical: bool
    """The vault does not always show this: such a score holds no money if there is no deposit, or holds are barred."""
    is_unanswered: bool
    lifted_by: Decision | None
    """The last entry by which a correction removed one of the two."""


def of(session: Session, person_id: int) -> Concerns:
    judged, critical, unanswered, lifted_by = set[int](), set[int](), set[int](), None
    for decision in _since_the_verdict(session, person_id, _KINDS):
        bill, before = decision.facts.get("bill", 0), len(critical) + len(unanswered)
        if decision.kind == "meter.drop":
            unanswered |= {bill} if decision.result["result"] == "unanswered" else set()
        elif decision.kind == "meter.reading" or bill in judged:  # The verdict has settled the earlier ones.
            judged.add(bill)
            (critical.add if decision.result.get("level") == "critical" else critical.discard)(bill)
            if not any(reason["signal"] == "drop" for reason in decision.reasons):
                unanswered.discard(bill)
        if len(critical) + len(unanswered) < before:
            lifted_by = decision
    return Concerns(bool(critical), bool(unanswered), lifted_by)


def corrections(session: Session, person_id: int) -> list[Decision]:
    """What an inspector reads before they return a hold without a visit."""
    kinds = ("meter.corrected", "meter.changed", "meter.swapped", "meter.swap_undone", "citizen.moved_out")
    return _since_the_verdict(session, person_id, kinds)


def _since_the_verdict(session: Session, person_id: int, kinds: tuple[str, ...]) -> list[Decision]:
    last_verdict = session.scalar(select(func.max(Verdict.decision_id)).where(Verdict.person_id == person_id))
    since = decisions.matching(person_id).where(Decision.kind.in_(kinds), Decision.id > (last_verdict or 0))
    return list(session.scalars(since.order_by(Decision.id)))
